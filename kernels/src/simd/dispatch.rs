//! Picks the instruction set at run time and compiles kernels for each one.

use super::Lanes;

/// A loop that is compiled once for each instruction set. Mark `run` `#[inline(always)]`.
pub trait Kernel {
    type Output;
    fn run<V: Lanes>(self) -> Self::Output;
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Isa(Extension);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Extension {
    Scalar,
    Neon,
    Avx2,
    Avx512,
}

const NAMES: [(&str, Extension); 4] = [
    ("scalar", Extension::Scalar),
    ("neon", Extension::Neon),
    ("avx2", Extension::Avx2),
    ("avx512", Extension::Avx512),
];

#[derive(Debug, thiserror::Error)]
#[error("ASEDF_SIMD is {0:?}; use scalar, avx2, avx512 or neon")]
pub struct UnknownIsa(String);

impl Extension {
    fn is_supported(self) -> bool {
        match self {
            Self::Scalar => true,
            Self::Neon => cfg!(target_arch = "aarch64"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => {
                Self::Avx2.is_supported() && is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq")
            }
            #[cfg(not(target_arch = "x86_64"))]
            Self::Avx2 | Self::Avx512 => false,
        }
    }
}

impl Isa {
    /// Every instruction set of this processor, narrowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        NAMES.into_iter().filter(|(_, level)| level.is_supported()).map(|(_, level)| Self(level))
    }

    /// The widest instruction set that the processor has and `ASEDF_SIMD` allows.
    pub fn from_environment() -> Result<Self, UnknownIsa> {
        let setting = std::env::var_os("ASEDF_SIMD").unwrap_or_default();
        let name = setting.to_string_lossy();
        let name = name.trim();
        match NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
            Some(&(_, level)) => Ok(Self::at_most(level as u8)),
            None if name.is_empty() => Ok(Self::at_most(u8::MAX)),
            None => Err(UnknownIsa(name.to_owned())),
        }
    }

    /// Grows with the width, so that ranks on unlike processors can agree on the least.
    pub fn level(self) -> u8 {
        self.0 as u8
    }

    /// The widest instruction set of this processor whose [`Self::level`] is at most `level`.
    pub fn at_most(level: u8) -> Self {
        Self::available().filter(|isa| isa.level() <= level).last().unwrap_or(Self(Extension::Scalar))
    }

    pub fn name(self) -> &'static str {
        NAMES[self.0 as usize].0
    }

    #[inline]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            // SAFETY: an `Isa` is made only from a level that `is_supported`.
            #[cfg(target_arch = "x86_64")]
            Extension::Avx512 => unsafe { kernel.run_avx512() },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Extension::Avx2 => unsafe { kernel.run_avx2() },
            // NEON is part of the base instruction set, so the compiler packs the pair itself.
            #[cfg(target_arch = "aarch64")]
            Extension::Neon => kernel.run::<super::Wide<f64>>(),
            _ => kernel.run_scalar(),
        }
    }
}

/// Methods rather than functions, because the compiler then puts each kernel with the module of
/// its own type. Kernels so compile in parallel, and only again when they change.
trait Compiled: Kernel + Sized {
    #[inline(never)]
    fn run_scalar(self) -> Self::Output {
        self.run::<f64>()
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,fma")]
    unsafe fn run_avx2(self) -> Self::Output {
        align_stack();
        self.run::<super::x86::Avx2>()
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx512f,avx512dq,avx2,fma")]
    unsafe fn run_avx512(self) -> Self::Output {
        align_stack();
        self.run::<super::x86::Avx512>()
    }
}

impl<K: Kernel> Compiled for K {}

/// Makes the compiler align the frame. Otherwise spilled vectors straddle cache lines in most
/// runs, which slows the flux by half.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn align_stack() {
    #[repr(align(64))]
    struct Line(#[expect(dead_code)] u8);
    std::hint::black_box(&mut Line(0));
}
