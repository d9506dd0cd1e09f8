"""Problems that kill solvers. A run that fails, or loses mass or energy, ends the script."""

import math
import shutil
from collections.abc import Callable
from functools import partial

import numpy as np

from harness.page import scientific, table
from harness.riemann import State, Tube
from harness.solver import Result, Settings, SolverError

from .shocks import run_tube
from .study import FLUXES, Study

ORDERS = (5, 9, 13)
TUBES = {
    "Leblanc": Tube((1, 0, 2 / 30), (1e-3, 0, 2e-10 / 3), 2 / 3, 400, 1 / 3, 5 / 3),
    "Double rarefaction into vacuum": Tube((1, -5, 0.4), (1, 5, 0.4), 0.07),
    "1000:1 moving contact": Tube((1, 1, 1e-3), (1e-3, 1, 1e-3), 0.2),
}
NOH = Tube((1, 1, 1e-6), (1, -1, 1e-6), 0.6, gamma=5 / 3)


def scheme(order: int, flux: str) -> Settings:
    return {"scheme": {"order": order, "flux": flux}}


def drift(result: Result) -> float:
    """The largest relative change of mass or energy."""
    return max(float(abs(result.history[name] / result.history[name][0] - 1).max()) for name in ("mass", "energy"))


def tube_error(study: Study, tube: Tube, settings: Settings) -> str:
    return scientific(abs(run_tube(study, tube, settings)["rho"] - tube.density()).mean(), 1)


def noh_1d(study: Study, settings: Settings) -> str:
    result = run_tube(study, NOH, settings)
    return f"{result['rho'][abs(abs(result['x'] - 0.5) - 0.1) < 0.05].mean():.2f}"


def noh_2d(study: Study, settings: Settings) -> str:
    result = study.run("noh-2d", [40, 40], settings)
    radius = np.hypot(*np.meshgrid(result["x"], result["y"]))
    return f"{result['rho'][(radius > 0.08) & (radius < 0.16)].mean():.1f}"


def sedov(study: Study, settings: Settings) -> str:
    return scientific(drift(study.run("sedov-2d", [32, 32], {**settings, "boundary.all": "slip"})), 0)


def odd_even(study: Study, settings: Settings) -> str:
    duct = {"grid.x": [0, 200], "grid.y": [0, 6], "time.end": 30}
    return scientific(abs(study.run("odd-even", [200, 6], {**settings, **duct})["v"]).max(), 0)


def jet(study: Study, settings: Settings) -> str:
    speed = 1e6 * math.sqrt(5 / 3 * 0.4127 / 5)
    faster = {"constants.speed": speed, "time.end": 0.8 / speed, "grid.x": [0, 1]}
    result = study.run("paper/jet-mach-20000", [60, 60], {**settings, **faster})
    return f"{result['x'][np.flatnonzero(result['rho'][30] > 1)[-1]]:.2f}"


def named(study: Study) -> str:
    problems: dict[str, Callable[[Settings], str]] = {
        **{f"{name}: error": partial(tube_error, study, tube) for name, tube in TUBES.items()},
        "Noh, 1-D: plateau of 4": partial(noh_1d, study),
        "Noh, 2-D, 40x40: plateau of 16": partial(noh_2d, study),
        "Sedov, 32x32, closed: drift": partial(sedov, study),
        "Odd-even, 200x6: largest v": partial(odd_even, study),
        "Mach 1e6 jet, 60x60: bow shock": partial(jet, study),
    }
    rows = [
        [name, *(", ".join(figure(scheme(order, flux)) for order in ORDERS) for flux in FLUXES)]
        for name, figure in problems.items()
    ]
    return table(["Orders 5, 9, 13", *(f"`{flux}`" for flux in FLUXES)], rows)


def random_tube(random: np.random.Generator) -> Tube:
    """Up to three sound speeds fast, and run until its fastest front has gone a fifth of the tube."""
    (rho_left, p_left), (rho_right, p_right) = (1e8 ** -random.random((2, 2))).tolist()
    sound = math.sqrt(1.4 * max(p_left / rho_left, p_right / rho_right))
    u_left, u_right = (sound * random.uniform(-3, 3, 2)).tolist()
    left: State = (rho_left, u_left, p_left)
    right: State = (rho_right, u_right, p_right)
    fastest = max(Tube(left, right, 1).solve(np.zeros(1))[1], abs(u_left), abs(u_right))
    return Tube(left, right, 0.2 / fastest, cells=100)


def random_tubes(study: Study) -> str:
    random = np.random.default_rng(1)
    tubes, rows = [random_tube(random) for _ in range(1000)], []
    for flux, order in ((flux, order) for flux in FLUXES for order in ORDERS):
        errors, drifts, rejected = [], [], 0
        for tube in tubes:
            # Closed, so that it must conserve. The waves from its ends stay out of the middle.
            result = run_tube(study, tube, {**scheme(order, flux), "boundary.all": "slip"})
            exact, middle = tube.density(20), slice(28, 72)
            errors.append(abs(result["rho"] - exact)[middle].mean() / max(exact.max(), tube.left[0], tube.right[0]))
            drifts.append(drift(result))
            rejected += result.summary["rejected_steps"]
            shutil.rmtree(result.folder)
        if max(drifts) > 1e-12:
            raise SolverError(f"{tubes[np.argmax(drifts)]} drifts by {max(drifts)} with {flux} at order {order}")
        rows.append(
            [
                f"`{flux}`, order {order}",
                f"{np.median(errors):.1%}",
                f"{max(errors):.1%}",
                scientific(max(drifts), 0),
                rejected,
            ]
        )
    return table(["1000 problems", "Median error", "Largest error", "Largest drift", "Rejected steps"], rows)
