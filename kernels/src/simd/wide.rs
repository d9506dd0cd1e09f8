//! Two vectors used as one. Their instructions interleave, which hides the latency of long
//! chains such as a division followed by an exponential.

use super::Lanes;
use std::ops::{Add, Div, Mul, Neg, Sub};

#[derive(Clone, Copy)]
pub struct Wide<V>(pub V, pub V);

/// Methods that apply to each half of all their arguments.
macro_rules! halves {
    ($($name:ident($($argument:ident),*))*) => {$(
        #[inline(always)]
        fn $name(self $(, $argument: Self)*) -> Self {
            Self(self.0.$name($($argument.0),*), self.1.$name($($argument.1),*))
        }
    )*};
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl<V: Lanes> $trait for Wide<V> {
            type Output = Self;
            halves!($method(other));
        }
        impl<V: Lanes> $trait<f64> for Wide<V> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(other))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<V: Lanes> Neg for Wide<V> {
    type Output = Self;
    halves!(neg());
}

impl<V: Lanes> Lanes for Wide<V> {
    const WIDTH: usize = 2 * V::WIDTH;
    const FUSED: bool = V::FUSED;
    type Mask = (V::Mask, V::Mask);

    halves!(mul_add(factor, term) sqrt() abs() min(other) max(other));
    halves!(recip() shift_to_exponent() shift_from_exponent());

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(V::splat(value), V::splat(value))
    }
    #[inline(always)]
    fn load(from: &[f64]) -> Self {
        let from = &from[..Self::WIDTH];
        Self(V::load(from), V::load(&from[V::WIDTH..]))
    }
    #[inline(always)]
    fn store(self, to: &mut [f64]) {
        let to = &mut to[..Self::WIDTH];
        self.0.store(to);
        self.1.store(&mut to[V::WIDTH..]);
    }
    #[inline(always)]
    fn store_where(self, mask: Self::Mask, to: &mut [f64]) {
        let to = &mut to[..Self::WIDTH];
        self.0.store_where(mask.0, to);
        self.1.store_where(mask.1, &mut to[V::WIDTH..]);
    }
    #[inline(always)]
    fn inverse_roots(self, other: Self) -> (Self, Self) {
        let (low, high) = (self.0.inverse_roots(other.0), self.1.inverse_roots(other.1));
        (Self(low.0, high.0), Self(low.1, high.1))
    }
    #[inline(always)]
    fn less(self, other: Self) -> Self::Mask {
        (self.0.less(other.0), self.1.less(other.1))
    }
    #[inline(always)]
    fn and(a: Self::Mask, b: Self::Mask) -> Self::Mask {
        (V::and(a.0, b.0), V::and(a.1, b.1))
    }
    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        Self(V::select(mask.0, yes.0, no.0), V::select(mask.1, yes.1, no.1))
    }
    #[inline(always)]
    fn bits(mask: Self::Mask) -> u64 {
        V::bits(mask.0) | V::bits(mask.1) << V::WIDTH
    }
    #[inline(always)]
    fn mask(bits: u64) -> Self::Mask {
        (V::mask(bits), V::mask(bits >> V::WIDTH))
    }
}
