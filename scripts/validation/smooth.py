"""Smooth flows: orders of accuracy, walls and the stable time step."""

import math

import numpy as np

from harness.page import scientific, table
from harness.solver import Settings, SolverError

from .study import FLUXES, Study, observed_order

# The entries of the paper's Tables 1 and 2 that are above 1e-11, from 20 cells on.
PRINTED = {
    (1, 5): [2.585904e-05, 8.337553e-07, 2.680325e-08, 8.585536e-10],
    (1, 7): [6.366042e-07, 5.108345e-09, 4.042055e-11],
    (1, 9): [1.424192e-08, 2.848478e-11],
    (2, 5): [5.695852e-05, 1.882335e-06, 6.106553e-08, 2.069689e-09],
    (2, 7): [2.475327e-06, 1.911540e-08, 1.490022e-10],
    (2, 9): [3.661497e-08, 8.139979e-11],
}


def paper_tables(study: Study) -> str:
    rows = []
    for (dimension, order), errors in PRINTED.items():
        row = [f"Table {dimension}, order {order}", "", "", "", ""]
        for level, printed in enumerate(errors):
            error = study.run(f"paper/sine-{dimension}d", [20 << level] * dimension, {"scheme.order": order}).error
            row[1 + level] = f"{scientific(error, 4)} ({error / printed:.4f})"
        rows.append(row)
    return table(["Cells on an axis", "20", "40", "80", "160"], rows)


def convergence(study: Study, case: str, dimension: int, grids: list[int], settings: Settings) -> list[str]:
    results = [study.run(case, [cells] * dimension, settings) for cells in grids]
    if any(result.summary["repaired_cells"] + result.summary["fallback_states"] for result in results):
        raise SolverError(f"the smooth case {case} needed repairs")
    errors = [result.error for result in results]
    return [", ".join(map(str, grids)), ", ".join(map(scientific, errors)), observed_order(grids, errors)]


def orders(study: Study) -> str:
    rows = []
    for order in (5, 7, 9, 11, 13):
        settings = {"scheme": {"order": order, "gauss_points": order // 2}, "time": {"end": 0.005, "dt": 0.001}}
        rows.append(["Vortex", order, *convergence(study, "isentropic-vortex", 2, [160, 240], settings)])
    for order in (5, 7, 9):
        settings = {"scheme": {"order": order, "gauss_points": order // 2}, "time": {"end": 0.005, "dt": 0.001}}
        rows.append(["3-D wave", order, *convergence(study, "steepening-wave-3d", 3, [16, 24], settings)])
    settings = {"time": {"end": 0.005, "dt": 0.001}}
    rows.append(["Vortex, 2 points", 9, *convergence(study, "isentropic-vortex", 2, [160, 240], settings)])
    return table(["Flow", "Order", "Cells on an axis", "Errors", "Observed order"], rows)


def gauss_points(study: Study) -> str:
    def error(order: int, points: int) -> str:
        if points > order // 2:
            return ""
        return scientific(
            study.run("isentropic-vortex", [128, 128], {"scheme": {"order": order, "gauss_points": points}}).error
        )

    rows = [[order, *(error(order, points) for points in range(1, 7))] for order in (5, 7, 9, 11, 13)]
    return table(["Order", "1 point", "2", "3", "4", "5", "6"], rows)


def sources(study: Study) -> str:
    def error(cells: int, scheme: Settings, mu: float, steps: int, dt: float) -> float:
        settings = {"scheme": {**scheme, "c1": 0}, "constants.mu": mu, "time": {"end": steps * dt, "dt": dt}}
        return float(study.run("manufactured", [cells] * 2, settings).summary["errors"]["u"]["l1"])

    def in_space(flux: str, order: int, mu: float) -> str:
        grids, scheme = [32, 48], {"flux": flux, "order": order, "gauss_points": 3}
        return observed_order(grids, [error(cells, scheme, mu, 10, 2e-8 if mu else 1e-3) for cells in grids])

    def in_time(flux: str, mu: float) -> str:
        scheme = {"flux": flux, "order": 13, "gauss_points": 4}
        return observed_order(
            [1, 2], [error(32, scheme, mu, steps, 0.16 / steps) for steps in ((16, 32) if mu else (8, 16))]
        )

    rows = [
        [name, f"`{flux}`", *(in_space(flux, order, mu) for order in (5, 7)), in_time(flux, mu / 100)]
        for name, mu in [("Euler", 0.0), ("Navier-Stokes", 1.0)]
        for flux in FLUXES
    ]
    return table(["Equations", "Flux", "In space, order 5", "Order 7", "In time"], rows)


def walls(study: Study) -> str:
    speed = 1.5 * math.sqrt(1.4)

    def errors(flux: str, prandtl: float, cells: int) -> list[float]:
        end = study.run("couette", [1, cells], {"scheme.flux": flux, "constants.Pr": prandtl})
        # A snapshot holds the velocity and the temperature of each cell's mean conserved variables.
        y = ((np.arange(100 * cells) + 0.5) / (100 * cells)).reshape(cells, -1)
        rho = 1 / (1 + 0.1 * y + prandtl * speed**2 / 7 * y * (1 - y))
        u = (rho * y).mean(axis=1) / rho.mean(axis=1)
        temperature = (1 + 0.2 * speed**2 * (rho * (y - u[:, None]) ** 2).mean(axis=1)) / rho.mean(axis=1)
        gaps = end["u"][:, 0] / speed - u, (end["p"] / end["rho"])[:, 0] / temperature - 1
        return [float(abs(gap).max()) for gap in gaps]

    rows = []
    for flux, prandtl in ((flux, prandtl) for flux in FLUXES for prandtl in (0.72, 1.0)):
        fine = errors(flux, prandtl, 32)
        rows.append([f"`{flux}`", prandtl, *(scientific(error, 1) for error in fine)])
    return table(["Flux", "Pr", "Velocity", "Temperature"], rows)


def stability(study: Study) -> str:
    def is_stable(dimension: int, scheme: Settings, speed: float, cfl: float) -> bool:
        axes = "xyz"[:dimension]
        noise = (
            "1e-9 * sin(1e4 * sin("
            + " + ".join(f"{37 * k + 11.3} * floor({axis})" for k, axis in enumerate(axes))
            + "))"
        )
        cells = {1: 32, 2: 8, 3: 6}[dimension]
        settings = {
            "grid": {**{axis: [0, cells] for axis in axes}, "cells": cells},
            "initial": {"rho": 1, "p": f"1 / gamma + {noise}", **dict.fromkeys("uvw"[:dimension], speed)},
            "boundary": {"all": "periodic"},
            "exact": {"rho": 1},
            "scheme": {**scheme, "gauss_points": 2},
            "time": {"end": 1e9, "cfl": cfl, "max_steps": 100},
        }
        try:
            return study.run("sod", [cells] * dimension, settings).error < 1e-8
        except SolverError:
            return False

    def limit(dimension: int, scheme: Settings) -> str:
        low, high = 10, 170
        while high - low > 3:
            middle = (low + high) // 2
            stable = all(is_stable(dimension, scheme, speed, middle / 100) for speed in (10, 0))
            low, high = (middle, high) if stable else (low, middle)
        return f"{low / 100:.2f}"

    rows = [
        [
            f"`{flux}`",
            *(
                ", ".join(limit(dimension, {"flux": flux, "order": order}) for order in (5, 13))
                for dimension in (1, 2, 3)
            ),
        ]
        for flux in FLUXES
    ]
    return table(["Orders 5, 13", "1-D", "2-D", "3-D"], rows)
