//! The lane type that every formula is written over, and its one-lane form.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// Lanes in the widest hardware vector. Rows are padded and aligned to it.
pub const MAX_WIDTH: usize = 8;

/// A vector of `f64`. Code that is generic over it must be `#[inline(always)]`, and loop over plain
/// ranges rather than use closures or iterator adapters. Whatever is not inlined is compiled
/// without the instruction set that [`super::Isa::run`] enables.
pub trait Lanes:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    const WIDTH: usize;
    /// Whether `mul_add` rounds once.
    const FUSED: bool;
    type Mask: Copy;

    fn splat(value: f64) -> Self;
    /// The first `WIDTH` values of `from`.
    fn load(from: &[f64]) -> Self;
    fn store(self, to: &mut [f64]);

    /// `self * factor + term`.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    /// `other` wins if either is NaN.
    fn min(self, other: Self) -> Self;
    /// `other` wins if either is NaN.
    fn max(self, other: Self) -> Self;

    /// False if either is NaN.
    fn less(self, other: Self) -> Self::Mask;
    fn and(a: Self::Mask, b: Self::Mask) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// Lane `i` becomes bit `i`.
    fn bits(mask: Self::Mask) -> u64;
    fn mask(bits: u64) -> Self::Mask;

    /// Each lane's bit pattern, shifted left by the 52 bits of the mantissa.
    fn shift_to_exponent(self) -> Self;
    /// Each lane's biased exponent, as the low bits of 2⁵². The sign bit must be clear.
    fn shift_from_exponent(self) -> Self;

    #[inline(always)]
    fn zero() -> Self {
        Self::splat(0.0)
    }

    /// `term - self * factor`.
    #[inline(always)]
    fn neg_mul_add(self, factor: Self, term: Self) -> Self {
        (-self).mul_add(factor, term)
    }

    /// `self * factor + term` with a factor that all lanes share.
    #[inline(always)]
    fn scale_add(self, factor: f64, term: Self) -> Self {
        self.mul_add(Self::splat(factor), term)
    }

    /// 1/x to about an ulp. Zero may give NaN.
    #[inline(always)]
    fn recip(self) -> Self {
        Self::splat(1.0) / self
    }

    /// 1/√x of two vectors, to an ulp or two. They share a division, the scarcest operation.
    #[inline(always)]
    fn inverse_roots(self, other: Self) -> (Self, Self) {
        let (own, other) = (self.sqrt(), other.sqrt());
        let inverse = (own * other).recip();
        (inverse * other, inverse * own)
    }

    /// Changes only the lanes of `mask`.
    #[inline(always)]
    fn store_where(self, mask: Self::Mask, to: &mut [f64]) {
        Self::select(mask, self, Self::load(to)).store(to);
    }
}

/// The bits of the lanes below `count`, for any count up to 64 and beyond.
#[inline(always)]
pub fn lane_bits(count: usize) -> u64 {
    if count < 64 { (1 << count) - 1 } else { u64::MAX }
}

/// 2⁵², whose mantissa counts whole numbers.
pub(super) const TWO_52: f64 = (1u64 << 52) as f64;

impl Lanes for f64 {
    const WIDTH: usize = 1;
    // A fused multiply-add that the target lacks would be a slow library call.
    const FUSED: bool = cfg!(any(target_arch = "aarch64", target_feature = "fma"));
    type Mask = bool;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn load(from: &[f64]) -> Self {
        from[0]
    }
    #[inline(always)]
    fn store(self, to: &mut [f64]) {
        to[0] = self;
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        if Self::FUSED { f64::mul_add(self, factor, term) } else { self * factor + term }
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        f64::sqrt(self)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        f64::abs(self)
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        if self < other { self } else { other }
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        if self > other { self } else { other }
    }
    #[inline(always)]
    fn less(self, other: Self) -> bool {
        self < other
    }
    #[inline(always)]
    fn and(a: bool, b: bool) -> bool {
        a & b
    }
    #[inline(always)]
    fn select(mask: bool, yes: Self, no: Self) -> Self {
        if mask { yes } else { no }
    }
    #[inline(always)]
    fn bits(mask: bool) -> u64 {
        mask.into()
    }
    #[inline(always)]
    fn mask(bits: u64) -> bool {
        bits & 1 != 0
    }
    #[inline(always)]
    fn shift_to_exponent(self) -> Self {
        f64::from_bits(self.to_bits() << 52)
    }
    #[inline(always)]
    fn shift_from_exponent(self) -> Self {
        f64::from_bits(self.to_bits() >> 52 | TWO_52.to_bits())
    }
}
