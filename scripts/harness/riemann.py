"""The exact solution of the Riemann problem for an ideal gas, vacuum included."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .solver import Array

State = tuple[float, float, float]  # density, velocity, pressure


@dataclass(frozen=True)
class Tube:
    """Two states on [0, 1]."""

    left: State
    right: State
    end: float
    cells: int = 200
    split: float = 0.5
    gamma: float = 1.4
    right_gamma: float | None = None

    @property
    def of_right(self) -> "Tube":
        return replace(self, gamma=self.right_gamma or self.gamma)

    def settings(self) -> dict[str, object]:
        """What turns the case `sod` into this tube."""
        right, left = (dict(zip(("rho", "u", "p"), state, strict=True)) for state in (self.right, self.left))
        return {
            "initial": [right, {"where": f"x < {self.split}", **left}],
            "exact": {"rho": 1},
            "gas.gamma": self.gamma,
            "grid.cells": self.cells,
            "time.end": self.end,
        }

    def sound(self, state: State) -> float:
        return math.sqrt(self.gamma * state[2] / state[0])

    def velocity_change(self, state: State, p: float) -> float:
        """Across the wave that takes `state` to the pressure `p`."""
        (rho, _, p0), g = state, self.gamma
        if p > p0:
            return (p - p0) * math.sqrt(2 / ((g + 1) * rho) / (p + (g - 1) / (g + 1) * p0))
        return 2 * self.sound(state) / (g - 1) * (math.pow(p / p0, (g - 1) / (2 * g)) - 1)

    def star_pressure(self) -> float:
        low, high = -300.0, 100.0
        for _ in range(80):
            p = math.exp(middle := (low + high) / 2)
            gap = self.velocity_change(self.left, p) + self.of_right.velocity_change(self.right, p)
            low, high = (middle, high) if gap < self.left[1] - self.right[1] else (low, middle)
        return math.exp(low)

    def left_wave(self, state: State, p: float, speed: Array) -> tuple[Array, float]:
        """The density left of the contact at each x/t, and the speed of the wave's front."""
        (rho, u, p0), g, c = state, self.gamma, self.sound(state)
        if p > p0:
            front = u - c * math.sqrt((g + 1) / (2 * g) * p / p0 + (g - 1) / (2 * g))
            behind = rho * ((g + 1) * p + (g - 1) * p0) / ((g - 1) * p + (g + 1) * p0)
            return np.where(speed < front, rho, behind), front
        fan = (2 * c + (g - 1) * (u - speed)) / ((g + 1) * c)
        return rho * np.clip(fan, math.pow(p / p0, (g - 1) / (2 * g)), 1) ** (2 / (g - 1)), u - c

    def solve(self, speed: Array) -> tuple[Array, float]:
        """The density at each x/t, and the speed of the fastest front."""
        p = self.star_pressure()
        left, low = self.left_wave(self.left, p, speed)
        right, high = self.of_right.left_wave((self.right[0], -self.right[1], self.right[2]), p, -speed)
        # The contact, or some point in the vacuum.
        edges = (
            self.left[1] - self.velocity_change(self.left, p),
            self.right[1] + self.of_right.velocity_change(self.right, p),
        )
        return np.where(speed < sum(edges) / 2, left, right), max(abs(low), abs(high))

    def density(self, samples: int = 200) -> Array:
        """Cell averages at the end."""
        x = (np.arange(self.cells * samples) + 0.5) / (self.cells * samples)
        return np.asarray(self.solve((x - self.split) / self.end)[0].reshape(self.cells, samples).mean(axis=1))


def random_tube(random: np.random.Generator, ratio: float, mach: float, travel: float, cells: int) -> Tube:
    """With densities and pressures up to `ratio` apart, and speeds up to `mach` of the hotter side.

    It ends when the fastest front or stream has gone the distance `travel`.
    """
    (rho_left, p_left), (rho_right, p_right) = (ratio ** -random.random((2, 2))).tolist()
    sound = math.sqrt(1.4 * max(p_left / rho_left, p_right / rho_right))
    u_left, u_right = (sound * random.uniform(-mach, mach, 2)).tolist()
    left, right = (rho_left, u_left, p_left), (rho_right, u_right, p_right)
    fastest = max(Tube(left, right, 1).solve(np.zeros(1))[1], abs(u_left), abs(u_right))
    return Tube(left, right, travel / fastest, cells)
