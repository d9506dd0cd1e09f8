//! Shock tubes on [0, 1], and their exact density.

use super::Job;

/// Density, velocity and pressure.
pub type State = [f64; 3];

#[derive(Clone, Copy, Debug)]
pub struct Tube {
    pub left: State,
    pub right: State,
    pub end: f64,
    pub cells: usize,
    pub split: f64,
    pub gamma: f64,
}

impl Tube {
    pub const fn new(left: State, right: State, end: f64) -> Self {
        Self { left, right, end, cells: 200, split: 0.5, gamma: 1.4 }
    }

    pub fn job(&self) -> Job {
        let Self { end, cells, split, gamma, .. } = self;
        let [left, right] = [self.left, self.right].map(|[rho, u, p]| format!("rho = {rho:e}, u = {u:e}, p = {p:e}"));
        Job::new(format!(
            "grid = {{ x = [0, 1], cells = {cells} }}\ngas.gamma = {gamma}\ntime.end = {end:e}\nboundary.all = \"outflow\"\n\
             initial = [{{ {right} }}, {{ where = \"x < {split}\", {left} }}]\noutput.pictures = false"
        ))
    }

    /// Across the wave that takes a state to the pressure `star`.
    fn velocity_change(&self, [rho, _, p]: State, star: f64) -> f64 {
        let g = self.gamma;
        if star > p {
            (star - p) * (2.0 / ((g + 1.0) * rho) / (star + (g - 1.0) / (g + 1.0) * p)).sqrt()
        } else {
            2.0 * (g * p / rho).sqrt() / (g - 1.0) * ((star / p).powf((g - 1.0) / (2.0 * g)) - 1.0)
        }
    }

    fn star_pressure(&self) -> f64 {
        let (mut low, mut high) = (-300.0f64, 100.0);
        for _ in 0..80 {
            let middle = 0.5 * (low + high);
            let gap = self.velocity_change(self.left, middle.exp()) + self.velocity_change(self.right, middle.exp());
            *if gap < self.left[1] - self.right[1] { &mut low } else { &mut high } = middle;
        }
        low.exp()
    }

    /// The density at x/t = `speed`, left of the contact.
    fn left_density(&self, [rho, u, p]: State, star: f64, speed: f64) -> f64 {
        let (g, c, ratio) = (self.gamma, (self.gamma * p / rho).sqrt(), star / p);
        if ratio <= 1.0 {
            let fan = (2.0 * c + (g - 1.0) * (u - speed)) / ((g + 1.0) * c);
            rho * fan.clamp(ratio.powf((g - 1.0) / (2.0 * g)), 1.0).powf(2.0 / (g - 1.0))
        } else if speed < u - c * (((g + 1.0) * ratio + g - 1.0) / (2.0 * g)).sqrt() {
            rho
        } else {
            rho * ((g + 1.0) * ratio + g - 1.0) / ((g - 1.0) * ratio + g + 1.0)
        }
    }

    /// Cell averages at the end.
    pub fn exact_density(&self) -> Vec<f64> {
        let (star, [rho, u, p]) = (self.star_pressure(), self.right);
        let contact =
            0.5 * (self.left[1] - self.velocity_change(self.left, star) + u + self.velocity_change(self.right, star));
        let at = |x: f64| match (x - self.split) / self.end {
            speed if speed < contact => self.left_density(self.left, star, speed),
            speed => self.left_density([rho, -u, p], star, -speed),
        };
        let mean = |cell: usize| {
            (0..100).map(|k| at((cell as f64 + (f64::from(k) + 0.5) / 100.0) / self.cells as f64)).sum::<f64>() / 100.0
        };
        (0..self.cells).map(mean).collect()
    }

    /// The mean absolute error of a density, and the share by which its total variation exceeds the exact one.
    pub fn errors(&self, density: &[f64]) -> (f64, f64) {
        let exact = self.exact_density();
        let variation = |values: &[f64]| values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum::<f64>();
        let error =
            density.iter().zip(&exact).map(|(found, exact)| (found - exact).abs()).sum::<f64>() / self.cells as f64;
        (error, variation(density) / variation(&exact) - 1.0)
    }
}
