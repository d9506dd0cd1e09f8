//! Shock tubes on [0, 1], and their exact density.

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
    pub right_gamma: Option<f64>,
}

impl Tube {
    pub const fn new(left: State, right: State, end: f64) -> Self {
        Self { left, right, end, cells: 200, split: 0.5, gamma: 1.4, right_gamma: None }
    }

    fn of_right(&self) -> Self {
        Self { gamma: self.right_gamma.unwrap_or(self.gamma), ..*self }
    }

    /// With densities and pressures up to 1e8 apart, and speeds up to Mach 3 of the hotter side. It
    /// ends when the fastest wave, from the middle or from a closed end, has gone 0.2.
    pub fn violent(random: &mut fastrand::Rng, cells: usize) -> Self {
        let [mut left, mut right] = [(); 2].map(|()| [1e8f64.powf(-random.f64()), 0.0, 1e8f64.powf(-random.f64())]);
        let mut tube = Self { cells, ..Self::new(left, right, 1.0) };
        let sound = tube.front_speed(left, 0.0).max(tube.front_speed(right, 0.0));
        (left[1], right[1]) = (sound * (6.0 * random.f64() - 3.0), sound * (6.0 * random.f64() - 3.0));
        (tube.left, tube.right) = (left, right);
        let star = tube.star_pressure();
        let [low, high] = [left, right].map(|state| state[1].abs() + tube.front_speed(state, star));
        Self { end: 0.2 / low.max(high), ..tube }
    }

    /// Of the wave that takes a state to the pressure `star`, relative to that state.
    fn front_speed(&self, [rho, _, p]: State, star: f64) -> f64 {
        (((self.gamma + 1.0) * star.max(p) + (self.gamma - 1.0) * p) / (2.0 * rho)).sqrt()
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
            let gap = self.velocity_change(self.left, middle.exp())
                + self.of_right().velocity_change(self.right, middle.exp());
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
        } else if speed < u - self.front_speed([rho, u, p], star) {
            rho
        } else {
            rho * ((g + 1.0) * ratio + g - 1.0) / ((g - 1.0) * ratio + g + 1.0)
        }
    }

    /// Cell averages at the end.
    pub fn exact_density(&self) -> Vec<f64> {
        let (star, [rho, u, p]) = (self.star_pressure(), self.right);
        let contact = 0.5
            * (self.left[1] - self.velocity_change(self.left, star)
                + u
                + self.of_right().velocity_change(self.right, star));
        let at = |x: f64| match (x - self.split) / self.end {
            speed if speed < contact => self.left_density(self.left, star, speed),
            speed => self.of_right().left_density([rho, -u, p], star, -speed),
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
