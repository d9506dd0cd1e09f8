//! The integral of a function that may have jumps.

/// How often an interval may be split. A jump takes about 50 splits.
const SPLITS: usize = 200;

/// By adaptive bisection, to within an absolute `tolerance` on each piece. It is NaN if any sample of the function is.
pub fn integral(function: &impl Fn(f64) -> f64, limits: [f64; 2], tolerance: f64) -> f64 {
    let mut splits_left = SPLITS;
    refined(function, limits, tolerance, &mut splits_left)
}

/// Lobatto's rule of five points, which includes the ends and so sees every jump.
fn lobatto(function: &impl Fn(f64) -> f64, from: f64, to: f64) -> f64 {
    let middle = 0.5 * (from + to);
    let half = 0.5 * (to - from);
    let inner = half * (3.0f64 / 7.0).sqrt();
    half * (9.0 * (function(from) + function(to))
        + 49.0 * (function(middle - inner) + function(middle + inner))
        + 64.0 * function(middle))
        / 90.0
}

fn refined(function: &impl Fn(f64) -> f64, [from, to]: [f64; 2], tolerance: f64, splits_left: &mut usize) -> f64 {
    let middle = 0.5 * (from + to);
    let fine = lobatto(function, from, middle) + lobatto(function, middle, to);
    if *splits_left == 0 || !fine.is_finite() || (fine - lobatto(function, from, to)).abs() <= tolerance {
        return fine;
    }
    *splits_left -= 1;
    refined(function, [from, middle], tolerance, splits_left) + refined(function, [middle, to], tolerance, splits_left)
}
