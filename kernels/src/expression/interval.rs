//! Bounds on a formula over a box, which show that a condition is the same in a whole cell.
//!
//! They enclose the *rounded* values that evaluation at a point gives. Correctly rounded operations
//! are monotonic, so they need no outward rounding; library functions get a small margin.

use super::operation::{Binary, Unary, Value};

/// Finite bounds, or [`Self::UNKNOWN`].
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl From<f64> for Interval {
    fn from(value: f64) -> Self {
        Self::new(value, value)
    }
}

impl Interval {
    /// Any value, infinities and NaN included.
    pub const UNKNOWN: Self = Self { low: f64::NAN, high: f64::NAN };

    /// The values between `a` and `b`, in either order.
    #[inline(always)]
    pub fn new(a: f64, b: f64) -> Self {
        match (a - b).is_finite() {
            true if a < b => Self { low: a, high: b },
            true => Self { low: b, high: a },
            false => Self::UNKNOWN,
        }
    }

    /// Whether it holds as a condition, if that is the same for all its values.
    pub fn truth(self) -> Option<bool> {
        decided(self.low > 0.0 || self.high < 0.0, self.low == 0.0 && self.high == 0.0)
    }

    fn of_truth(truth: Option<bool>) -> Self {
        Self { low: (truth == Some(true)).into(), high: (truth != Some(false)).into() }
    }

    fn is_unknown(self) -> bool {
        self.low.is_nan()
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    fn union(self, other: Self) -> Self {
        if self.is_unknown() || other.is_unknown() {
            return Self::UNKNOWN;
        }
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    fn abs(self) -> Self {
        let ends = Self::new(self.low.abs(), self.high.abs());
        if self.low < 0.0 && self.high > 0.0 { Self::new(0.0, ends.high) } else { ends }
    }

    fn with_margin(self) -> Self {
        let margin = |value: f64| 16.0 * f64::EPSILON * value.abs() + f64::MIN_POSITIVE;
        Self::new(self.low - margin(self.low), self.high + margin(self.high))
    }

    fn monotonic(self, operation: Unary) -> Self {
        Self::new(f64::unary(operation, self.low), f64::unary(operation, self.high))
    }

    /// For an operation that is monotonic in each operand when the other is fixed.
    #[inline(always)]
    fn corners(operation: Binary, a: Self, b: Self) -> Self {
        let along_a = |b: f64| Self::new(f64::binary(operation, a.low, b), f64::binary(operation, a.high, b));
        if b.low == b.high { along_a(b.low) } else { along_a(b.low).union(along_a(b.high)) }
    }
}

fn decided(always: bool, never: bool) -> Option<bool> {
    (always || never).then_some(always)
}

impl Value for Interval {
    fn unary(operation: Unary, a: Self) -> Self {
        use Unary::*;
        match operation {
            Not => Self::of_truth(a.truth().map(|truth| !truth)),
            Negate | Sqrt | Sign | Floor | Ceil | Round => a.monotonic(operation),
            Abs => a.abs(),
            Square => a.abs().monotonic(operation),
            Cosh => a.abs().monotonic(operation).with_margin(),
            Cbrt | Exp | Ln | Log2 | Log10 | Asin | Acos | Atan | Sinh | Tanh | Asinh | Acosh | Atanh | Erf | Erfc => {
                a.monotonic(operation).with_margin()
            }
            // Neither has a slope above one.
            Sin | Cos => {
                let (start, reach) = (f64::unary(operation, a.low), a.high - a.low + 16.0 * f64::EPSILON);
                let Self { low, high } = Self::new(start - reach, start + reach).with_margin();
                Self { low: low.clamp(-1.0, 1.0), high: high.clamp(-1.0, 1.0) }
            }
            Tan if a.low == a.high => a.monotonic(operation),
            Tan => Self::UNKNOWN,
        }
    }

    #[inline(always)]
    fn binary(operation: Binary, a: Self, b: Self) -> Self {
        use Binary::*;
        let is = |value: Self, truth: bool| value.truth() == Some(truth);
        let is_one_point = a.low == a.high && b.low == b.high;
        match operation {
            Add => Self::new(a.low + b.low, a.high + b.high),
            Subtract => Self::new(a.low - b.high, a.high - b.low),
            Multiply => Self::corners(Multiply, a, b),
            Divide if is(b, true) => Self::corners(Divide, a, b),
            Min | Max => Self::corners(operation, a, b),
            Power if a.low > 0.0 && !b.is_unknown() || a.low == 0.0 && b.low > 0.0 => {
                Self::corners(Power, a, b).with_margin()
            }
            Hypot => Self::corners(Hypot, a.abs(), b.abs()).with_margin(),
            Atan2 if is(a, true) || b.low > 0.0 => Self::corners(Atan2, a, b).with_margin(),
            Modulo if is_one_point => f64::binary(Modulo, a.low, b.low).into(),
            Modulo if b.low == b.high && b.low > 0.0 && !a.is_unknown() => {
                let [low, high] = [a.low, a.high].map(|end| f64::binary(Modulo, end, b.low));
                let is_one_period = a.high - a.low < 0.5 * b.low && low <= high;
                if is_one_period { Self::new(low, high) } else { Self::new(0.0, b.low) }
            }
            Divide | Power | Atan2 | Modulo => Self::UNKNOWN,
            Noise => Self::new(-1.0, 1.0),
            Less => Self::of_truth(decided(a.high < b.low, a.low >= b.high)),
            LessOrEqual => Self::of_truth(decided(a.high <= b.low, a.low > b.high)),
            Equal => Self::of_truth(decided(is_one_point && a.low == b.low, a.high < b.low || b.high < a.low)),
            And => Self::of_truth(decided(is(a, true) && is(b, true), is(a, false) || is(b, false))),
            Or => Self::of_truth(decided(is(a, true) || is(b, true), is(a, false) && is(b, false))),
        }
    }

    fn choose(condition: Self, yes: Self, no: Self) -> Self {
        match condition.truth() {
            Some(true) => yes,
            Some(false) => no,
            None => yes.union(no),
        }
    }
}
