//! `exp`, `ln` and `erfc` on lanes, without branches or tables.

use super::Lanes;
use super::lanes::TWO_52;
use std::f64::consts::{LOG2_E, SQRT_2};

/// ln 2 in two parts; the first has enough trailing zeros for exact products with an exponent.
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;

/// Chebyshev fit of eʳ = 1 + r + r² P(r) on |r| ≤ ½ ln 2, good to 2e-17.
const EXP: [f64; 12] = [
    1.0,
    1.0,
    0.500_000_000_000_000_1,
    0.166_666_666_666_666_69,
    0.041_666_666_666_624_13,
    0.008_333_333_333_330_062,
    0.001_388_888_891_721_371_7,
    1.984_126_986_305_361_8e-4,
    2.480_152_129_595_437_6e-5,
    2.755_726_845_999_706_4e-6,
    2.762_008_844_540_974_6e-7,
    2.510_038_549_551_032e-8,
];

/// Minimax rational fit of exp(x²) erfc(x) on [0, 27], good to 6e-17. No term is negative, so
/// nothing cancels.
const ERFCX_NUMERATOR: [f64; 10] = [
    1.0,
    2.189_383_475_434_667,
    2.371_464_118_102_015_3,
    1.631_918_832_529_711,
    0.778_535_602_769_362_5,
    0.265_927_739_841_423_54,
    0.065_027_039_153_014_18,
    0.011_014_035_812_269_776,
    0.001_181_392_402_767_782,
    6.202_468_130_093_762e-5,
];
const ERFCX_DENOMINATOR: [f64; 11] = [
    1.0,
    3.317_762_642_530_170_5,
    5.115_158_365_301_309,
    4.838_247_103_854_155_5,
    3.118_550_639_607_336_4,
    1.436_500_089_214_545,
    0.481_050_617_277_620_94,
    0.116_304_407_582_272_45,
    0.019_576_838_135_497_442,
    0.002_093_963_513_663_951,
    1.099_358_852_233_958_7e-4,
];

#[inline(always)]
fn polynomial<V: Lanes, const N: usize>(coefficients: &[f64; N], x: V) -> V {
    let mut sum = V::splat(coefficients[N - 1]);
    for k in 2..N + 1 {
        sum = sum.mul_add(x, V::splat(coefficients[N - k]));
    }
    sum
}

/// eˣ for |x| ≤ 708.
#[inline(always)]
pub fn exp<V: Lanes>(x: V) -> V {
    // Adding this rounds to a whole number n and leaves n's biased form in the low bits.
    const ROUNDER: f64 = 1.5 * TWO_52 + 1023.0;
    let biased = x.scale_add(LOG2_E, V::splat(ROUNDER));
    let n = biased + -ROUNDER;
    let remainder = n.scale_add(-LN_2_LOW, n.scale_add(-LN_2_HIGH, x));
    polynomial(&EXP, remainder) * biased.shift_to_exponent()
}

/// ln x for 1e-307 ≤ x ≤ 1e307.
#[inline(always)]
pub fn ln<V: Lanes>(x: V) -> V {
    /// 2 atanh(s) = 2s + s³ P(s²).
    const ATANH: [f64; 10] = {
        let mut terms = [0.0; 10];
        let mut k = 0;
        while k < terms.len() {
            terms[k] = 2.0 / (2 * k + 3) as f64;
            k += 1;
        }
        terms
    };
    // x = 2ⁿ m, with m between √½ and √2.
    let n = (x * SQRT_2).shift_from_exponent() + -(TWO_52 + 1023.0);
    let m = x * (V::splat(TWO_52 + 1023.0) - n).shift_to_exponent();
    let s = (m + -1.0) / (m + 1.0);
    let square = s * s;
    let tail = (s * square).mul_add(polynomial(&ATANH, square), n * LN_2_LOW);
    n.scale_add(LN_2_HIGH, s.scale_add(2.0, tail))
}

/// erfc(x) and exp(-x²), which share their exponential, for 0 ≤ x ≤ 26.
#[inline(always)]
pub fn erfc_and_gaussian<V: Lanes>(x: V) -> (V, V) {
    let square = x * x;
    // The rounding error of x² would cost x² ulp in the exponential.
    let lost = if V::FUSED {
        x.mul_add(x, -square)
    } else {
        // Dekker's split into halves whose products are exact.
        let spread = x * f64::from((1 << 27) + 1);
        let high = spread - (spread - x);
        (high * high - square) + (x - high) * (x + high)
    };
    let rounded = exp(-square);
    let gaussian = lost.neg_mul_add(rounded, rounded);
    let scaled = polynomial(&ERFCX_NUMERATOR, x) * polynomial(&ERFCX_DENOMINATOR, x).recip();
    (scaled * gaussian, gaussian)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Isa, Kernel, Wide};

    #[derive(Clone, Copy)]
    enum Function {
        Exp,
        Ln,
        Erfc,
        Recip,
        InverseRoot,
    }

    struct Apply<'a>(Function, &'a mut [f64]);

    impl Kernel for Apply<'_> {
        type Output = ();
        #[inline(always)]
        fn run<V: Lanes>(self) {
            for chunk in self.1.chunks_exact_mut(2 * V::WIDTH) {
                let x = Wide::<V>::load(chunk);
                match self.0 {
                    Function::Exp => exp(x),
                    Function::Ln => ln(x),
                    Function::Erfc => erfc_and_gaussian(x).0,
                    Function::Recip => x.recip(),
                    Function::InverseRoot => x.inverse_roots(x * 3.0).0,
                }
                .store(chunk);
            }
        }
    }

    fn assert_within_ulps(function: Function, exact: fn(f64) -> f64, sample: fn(f64) -> f64, bound: u64) {
        let mut random = fastrand::Rng::with_seed(1);
        let arguments: Vec<f64> = (0..1 << 17).map(|_| sample(random.f64())).collect();
        for isa in Isa::available() {
            let mut results = arguments.clone();
            isa.run(Apply(function, &mut results));
            for (&x, result) in arguments.iter().zip(results) {
                let ulps = result.to_bits().abs_diff(exact(x).to_bits());
                assert!(ulps <= bound, "{ulps} ulp at {x} with {}", isa.name());
            }
        }
    }

    #[test]
    fn exp_is_within_two_ulp() {
        assert_within_ulps(Function::Exp, libm::exp, |r| 708.0 * (2.0 * r - 1.0).powi(3), 2);
    }

    #[test]
    fn ln_is_within_three_ulp() {
        assert_within_ulps(Function::Ln, libm::log, |r| (700.0 * (2.0 * r - 1.0).powi(5)).exp(), 3);
    }

    #[test]
    fn reciprocals_and_inverse_roots_are_within_a_few_ulp() {
        assert_within_ulps(Function::Recip, |x| 1.0 / x, |r| (400.0 * (r - 0.5)).exp(), 1);
        assert_within_ulps(Function::InverseRoot, |x| 1.0 / x.sqrt(), |r| (400.0 * (r - 0.5)).exp(), 3);
    }

    #[test]
    fn erfc_is_within_ten_ulp_at_worst() {
        assert_within_ulps(Function::Erfc, libm::erfc, |r| 26.0 * r * r, 10);
    }
}
