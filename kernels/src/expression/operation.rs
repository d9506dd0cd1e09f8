//! What each operation does to numbers. `libm` gives the same bits on every machine.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Not,
    Square,
    Sqrt,
    Cbrt,
    Abs,
    Sign,
    Floor,
    Ceil,
    Round,
    Exp,
    Ln,
    Log2,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Erf,
    Erfc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Modulo,
    Min,
    Max,
    Atan2,
    Hypot,
    Less,
    LessOrEqual,
    Equal,
    And,
    Or,
    /// Of a seed and a cell's number.
    Noise,
}

/// Whether a value counts as true: it is neither zero nor NaN.
pub fn holds(value: f64) -> bool {
    value.abs() > 0.0
}

/// Uniform in [-1, 1]: the cell's number in the seed's stream of SplitMix64 (Steele, Lea and Flood, 2014).
fn noise(seed: f64, cell: f64) -> f64 {
    let mix = |bits: u64| {
        let bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ bits >> 31
    };
    let bits = mix(mix((seed + 0.0).to_bits()).wrapping_add((cell as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15)));
    if cell.is_nan() { 0.0 } else { (bits >> 11) as f64 * f64::EPSILON - 1.0 }
}

impl Value for f64 {
    #[inline(always)]
    fn unary(operation: Unary, a: f64) -> f64 {
        match operation {
            Unary::Negate => -a,
            Unary::Not => (!holds(a)).into(),
            Unary::Square => a * a,
            Unary::Sqrt => a.sqrt(),
            Unary::Cbrt => libm::cbrt(a),
            Unary::Abs => a.abs(),
            Unary::Sign if a == 0.0 => 0.0,
            Unary::Sign => a.signum(),
            Unary::Floor => a.floor(),
            Unary::Ceil => a.ceil(),
            Unary::Round => a.round(),
            Unary::Exp => libm::exp(a),
            Unary::Ln => libm::log(a),
            Unary::Log2 => libm::log2(a),
            Unary::Log10 => libm::log10(a),
            Unary::Sin => libm::sin(a),
            Unary::Cos => libm::cos(a),
            Unary::Tan => libm::tan(a),
            Unary::Asin => libm::asin(a),
            Unary::Acos => libm::acos(a),
            Unary::Atan => libm::atan(a),
            Unary::Sinh => libm::sinh(a),
            Unary::Cosh => libm::cosh(a),
            Unary::Tanh => libm::tanh(a),
            Unary::Asinh => libm::asinh(a),
            Unary::Acosh if a < 1.0 => f64::NAN,
            Unary::Acosh => libm::acosh(a),
            Unary::Atanh => libm::atanh(a),
            Unary::Erf => libm::erf(a),
            Unary::Erfc => libm::erfc(a),
        }
    }

    #[inline(always)]
    fn binary(operation: Binary, a: f64, b: f64) -> f64 {
        match operation {
            Binary::Add => a + b,
            Binary::Subtract => a - b,
            Binary::Multiply => a * b,
            Binary::Divide => a / b,
            Binary::Power => libm::pow(a, b),
            Binary::Modulo => match a % b {
                rest if rest != 0.0 && (rest < 0.0) != (b < 0.0) => rest + b,
                rest => rest,
            },
            // A NaN is a mistake to report, so it must not be lost here.
            Binary::Min | Binary::Max if a.is_nan() || b.is_nan() => f64::NAN,
            Binary::Min => a.min(b),
            Binary::Max => a.max(b),
            Binary::Atan2 => libm::atan2(a, b),
            Binary::Hypot => libm::hypot(a, b),
            Binary::Less => (a < b).into(),
            Binary::LessOrEqual => (a <= b).into(),
            Binary::Equal => (a == b).into(),
            Binary::And => (holds(a) && holds(b)).into(),
            Binary::Or => (holds(a) || holds(b)).into(),
            Binary::Noise => noise(a, b),
        }
    }

    #[inline(always)]
    fn choose(condition: f64, yes: f64, no: f64) -> f64 {
        if holds(condition) { yes } else { no }
    }
}

/// What a formula can be computed over: a number, or an interval.
pub trait Value: Copy + From<f64> {
    fn unary(operation: Unary, a: Self) -> Self;
    fn binary(operation: Binary, a: Self, b: Self) -> Self;
    fn choose(condition: Self, yes: Self, no: Self) -> Self;
}
