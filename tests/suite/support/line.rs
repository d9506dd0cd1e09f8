//! A 1-D flow, laid along each axis of each dimension in turn, with each scheme.

use super::{Job, Outcome, Snapshot};

const SCHEMES: [&str; 4] = ["flux=\"gks\"", "face_rule=\"gauss\"", "flux=\"lf\"", "flux=\"hllc\""];

#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub dimension: usize,
    pub axis: usize,
    pub scheme: &'static str,
}

impl Line {
    /// The default scheme in 1-D.
    pub const PLAIN: Self = Self { dimension: 1, axis: 0, scheme: SCHEMES[0] };

    /// The default scheme along each axis.
    pub fn axes() -> impl Iterator<Item = Self> {
        (0..3).map(|axis| Self { dimension: axis + 1, axis, ..Self::PLAIN })
    }

    /// Those, and each other scheme along some axis.
    pub fn all() -> impl Iterator<Item = Self> {
        let others = [(1, 0), (2, 1), (2, 0)].into_iter().zip(&SCHEMES[1..]);
        Self::axes().chain(others.map(|((dimension, axis), scheme)| Self { dimension, axis, scheme }))
    }

    /// The case has `X` for the line's coordinate, `U` for the velocity along it, and `gravity = G(…)`.
    /// Its other axes have one periodic cell.
    pub fn job(&self, range: [f64; 2], cells: usize, case: &str) -> Job {
        let each = |own: String, other: &str| {
            (0..self.dimension)
                .map(|axis| if axis == self.axis { own.clone() } else { other.to_owned() })
                .collect::<Vec<_>>()
        };
        let ranges: Vec<_> = each(format!("{range:?}"), "[0, 1e9]")
            .iter()
            .zip(["x", "y", "z"])
            .map(|(range, name)| format!("{name} = {range}"))
            .collect();
        let mut case = case.replace('X', ["x", "y", "z"][self.axis]).replace('U', ["u", "v", "w"][self.axis]);
        if let Some((before, (gravity, after))) =
            case.split_once("G(").and_then(|(before, rest)| Some((before, rest.split_once(')')?)))
        {
            case = format!("{before}[{}]{after}", each(gravity.to_owned(), "0").join(", "));
        }
        let grid = format!("grid = {{ {}, cells = [{}] }}", ranges.join(", "), each(cells.to_string(), "1").join(", "));
        let job = Job::new(format!(
            "{grid}\nscheme = {{ {} }}\noutput = {{ pictures = false, history_every = 100 }}\n{case}",
            self.scheme
        ));
        if case.contains("boundary.all") { job } else { job.set("boundary.all=periodic") }
    }

    pub fn speed<'a>(&self, snapshot: &'a Snapshot) -> &'a [f64] {
        &snapshot[["u", "v", "w"][self.axis]]
    }

    pub fn position<'a>(&self, snapshot: &'a Snapshot) -> &'a [f64] {
        &snapshot[["x", "y", "z"][self.axis]]
    }
}

/// The largest distance of any value from `wanted`.
pub fn furthest(values: &[f64], wanted: f64) -> f64 {
    assert!(values.iter().all(|value| value.is_finite()));
    values.iter().fold(0.0, |most, value| (value - wanted).abs().max(most))
}

impl Snapshot {
    pub fn temperature(&self, gas_constant: f64) -> Vec<f64> {
        self["p"].iter().zip(&self["rho"]).map(|(p, rho)| p / (rho * gas_constant)).collect()
    }
}

impl Outcome {
    /// The first and the last value in a column of the history.
    pub fn ends(&self, column: &str) -> [f64; 2] {
        let history = self.history();
        [history[column][0], history[column][history[column].len() - 1]]
    }
}
