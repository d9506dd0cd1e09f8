"""What further gases cost."""

import numpy as np

from harness.page import table
from harness.solver import Settings

from .timer import CONFIGURATION_3, VORTEX, Timer

TRIES = 3


def mixed(count: int, gamma: float, key: str) -> Settings:
    species = [{"name": "first"}, *({"name": f"s{number}", "gamma": gamma} for number in range(1, count))]
    return {"species": species, key: {"s1": "0.5 + 0.3 * sin(pi * x / 5)"}}


def cost(timer: Timer) -> str:
    rows = []
    for name, case, cells, key, plain in [
        ("Vortex", VORTEX, [256] * 2, "initial.Y", {}),
        ("Configuration 3", CONFIGURATION_3, [256] * 2, "initial.0.Y", {}),
        ("Taylor-Green, inviscid", "taylor-green", [48] * 3, "initial.Y", {"gas.viscosity": 0}),
        ("Taylor-Green, viscous", "taylor-green", [48] * 3, "initial.Y", {}),
    ]:
        variants = [{}, mixed(2, 1.4, key), mixed(2, 1.3, key), mixed(6, 1.3, key)]
        tries = [[timer.cost(case, cells, {**plain, **variant}, 1e6) for variant in variants] for _ in range(TRIES)]
        one, tracer, two, six = np.min(tries, axis=0)
        ratios = [tracer / one, two / one, (six - two) / (4 * one)]
        rows.append([f"{name}, {'x'.join(map(str, cells))}", *(f"{ratio:.2f}" for ratio in ratios)])
    return table(["A step, over one with one gas", "A tracer", "Two gammas", "Each further gas"], rows)
