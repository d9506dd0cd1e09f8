//! AVX2 and AVX-512 lanes.
//!
//! SAFETY, for every `unsafe` block here: the types are private to `simd`, and only
//! `Isa::run` names them, after the processor has reported their instructions. Loads and stores
//! first cut their slice to the vector's width, which checks its length.

use super::lanes::{Lanes, TWO_52};
use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Neg, Sub};

#[derive(Clone, Copy)]
pub(super) struct Avx2(__m256d);

#[derive(Clone, Copy)]
pub(super) struct Avx512(__m512d);

/// Inlined methods whose bodies are intrinsics.
macro_rules! intrinsics {
    ($(fn $name:ident($($arguments:tt)*) $(-> $result:ty)? $body:block)*) => {$(
        #[inline(always)]
        fn $name($($arguments)*) $(-> $result)? {
            unsafe { $body }
        }
    )*};
}

macro_rules! operators {
    ($type:ident, $xor:ident, $($trait:ident $method:ident $intrinsic:ident),*) => {
        $(impl $trait for $type {
            type Output = Self;
            intrinsics! { fn $method(self, other: Self) -> Self { Self($intrinsic(self.0, other.0)) } }
        }
        impl $trait<f64> for $type {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(other))
            }
        })*
        impl Neg for $type {
            type Output = Self;
            intrinsics! { fn neg(self) -> Self { Self($xor(self.0, Self::splat(-0.0).0)) } }
        }
    };
}

operators!(Avx2, _mm256_xor_pd, Add add _mm256_add_pd, Sub sub _mm256_sub_pd,
    Mul mul _mm256_mul_pd, Div div _mm256_div_pd);
operators!(Avx512, _mm512_xor_pd, Add add _mm512_add_pd, Sub sub _mm512_sub_pd,
    Mul mul _mm512_mul_pd, Div div _mm512_div_pd);

impl Lanes for Avx2 {
    const WIDTH: usize = 4;
    const FUSED: bool = true;
    type Mask = __m256d;

    intrinsics! {
        fn splat(value: f64) -> Self { Self(_mm256_set1_pd(value)) }
        fn load(from: &[f64]) -> Self { Self(_mm256_loadu_pd(from[..4].as_ptr())) }
        fn store(self, to: &mut [f64]) { _mm256_storeu_pd(to[..4].as_mut_ptr(), self.0) }
        fn mul_add(self, factor: Self, term: Self) -> Self { Self(_mm256_fmadd_pd(self.0, factor.0, term.0)) }
        fn sqrt(self) -> Self { Self(_mm256_sqrt_pd(self.0)) }
        fn abs(self) -> Self { Self(_mm256_andnot_pd(_mm256_set1_pd(-0.0), self.0)) }
        fn min(self, other: Self) -> Self { Self(_mm256_min_pd(self.0, other.0)) }
        fn max(self, other: Self) -> Self { Self(_mm256_max_pd(self.0, other.0)) }
        fn less(self, other: Self) -> __m256d { _mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0) }
        fn and(a: __m256d, b: __m256d) -> __m256d { _mm256_and_pd(a, b) }
        fn select(mask: __m256d, yes: Self, no: Self) -> Self { Self(_mm256_blendv_pd(no.0, yes.0, mask)) }
        fn bits(mask: __m256d) -> u64 { _mm256_movemask_pd(mask) as u64 }
        fn mask(bits: u64) -> __m256d {
            let lanes = _mm256_setr_epi64x(1, 2, 4, 8);
            let chosen = _mm256_and_si256(_mm256_set1_epi64x(bits as i64), lanes);
            _mm256_castsi256_pd(_mm256_cmpeq_epi64(chosen, lanes))
        }
        fn shift_to_exponent(self) -> Self {
            Self(_mm256_castsi256_pd(_mm256_slli_epi64::<52>(_mm256_castpd_si256(self.0))))
        }
        fn shift_from_exponent(self) -> Self {
            let exponent = _mm256_castsi256_pd(_mm256_srli_epi64::<52>(_mm256_castpd_si256(self.0)));
            Self(_mm256_or_pd(exponent, _mm256_set1_pd(TWO_52)))
        }
    }
}

impl Avx512 {
    /// A 14-bit estimate y, times the series of 1/√(1 - e) with e = 1 - xy².
    #[inline(always)]
    fn inverse_root(self) -> Self {
        let estimate = Self(unsafe { _mm512_rsqrt14_pd(self.0) });
        let error = (self * estimate).neg_mul_add(estimate, Self::splat(1.0));
        let series = error.scale_add(5.0 / 16.0, Self::splat(3.0 / 8.0)).mul_add(error, Self::splat(0.5));
        (estimate * error).mul_add(series, estimate)
    }
}

impl Lanes for Avx512 {
    const WIDTH: usize = 8;
    const FUSED: bool = true;
    type Mask = __mmask8;

    intrinsics! {
        fn splat(value: f64) -> Self { Self(_mm512_set1_pd(value)) }
        fn load(from: &[f64]) -> Self { Self(_mm512_loadu_pd(from[..8].as_ptr())) }
        fn store(self, to: &mut [f64]) { _mm512_storeu_pd(to[..8].as_mut_ptr(), self.0) }
        fn mul_add(self, factor: Self, term: Self) -> Self { Self(_mm512_fmadd_pd(self.0, factor.0, term.0)) }
        fn store_where(self, mask: __mmask8, to: &mut [f64]) { _mm512_mask_storeu_pd(to[..8].as_mut_ptr(), mask, self.0) }
        fn sqrt(self) -> Self { Self(_mm512_sqrt_pd(self.0)) }
        fn abs(self) -> Self { Self(_mm512_abs_pd(self.0)) }
        fn min(self, other: Self) -> Self { Self(_mm512_min_pd(self.0, other.0)) }
        fn max(self, other: Self) -> Self { Self(_mm512_max_pd(self.0, other.0)) }
        fn less(self, other: Self) -> __mmask8 { _mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.0) }
        fn select(mask: __mmask8, yes: Self, no: Self) -> Self { Self(_mm512_mask_blend_pd(mask, no.0, yes.0)) }
        fn shift_to_exponent(self) -> Self {
            Self(_mm512_castsi512_pd(_mm512_slli_epi64::<52>(_mm512_castpd_si512(self.0))))
        }
        fn shift_from_exponent(self) -> Self {
            let exponent = _mm512_castsi512_pd(_mm512_srli_epi64::<52>(_mm512_castpd_si512(self.0)));
            Self(_mm512_or_pd(exponent, _mm512_set1_pd(TWO_52)))
        }
    }

    /// A 14-bit estimate y, times (1 + e)(1 + e²) with e = 1 - xy: four times a division's speed.
    #[inline(always)]
    fn recip(self) -> Self {
        let estimate = Self(unsafe { _mm512_rcp14_pd(self.0) });
        let error = self.neg_mul_add(estimate, Self::splat(1.0));
        let better = estimate.mul_add(error, estimate);
        better.mul_add(error * error, better)
    }
    #[inline(always)]
    fn inverse_roots(self, other: Self) -> (Self, Self) {
        (self.inverse_root(), other.inverse_root())
    }
    #[inline(always)]
    fn and(a: __mmask8, b: __mmask8) -> __mmask8 {
        a & b
    }
    #[inline(always)]
    fn bits(mask: __mmask8) -> u64 {
        mask.into()
    }
    #[inline(always)]
    fn mask(bits: u64) -> __mmask8 {
        bits as u8
    }
}
