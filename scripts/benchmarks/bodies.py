"""What a body costs."""

import numpy as np

from harness.page import table
from harness.solver import Settings
from harness.stl import write_sphere

from .timer import Timer

TRIES = 5


def box_with(body: object, dimension: int) -> Settings:
    """The gas is at rest, so that the flow is as smooth with the body as without."""
    ends = {f"grid.{axis}": [-1, 1] for axis in "xyz"[:dimension]}
    return {**ends, "initial": {"rho": 1, "p": 1}, "boundary": {"all": "slip"}, "body": body}


def set_up_seconds(timer: Timer, body: object) -> float:
    summary = timer.run("sphere", [128] * 3, {**box_with(body, 3), "time.max_steps": 0}).summary
    return float(summary["wall_seconds"] - sum(summary["phase_seconds"][phase] for phase in ("output", "history")))


def cost(timer: Timer) -> str:
    rows = []
    for case, cells in [("bow-shock", [128] * 2), ("bow-shock", [400] * 2), ("sphere", [64] * 3)]:
        ball = " + ".join(f"{axis}^2" for axis in "xyz"[: len(cells)]) + " < 0.25^2"
        entries: list[list[str] | dict[str, str]] = [[], {"inside": ball}, {"inside": "y < 0.803"}]
        bodies = [box_with(body, len(cells)) for body in entries]
        empty, *others = np.min([[timer.cost(case, cells, each, 2e6) for each in bodies] for _ in range(TRIES)], axis=0)
        rows.append(["x".join(map(str, cells)), *(f"{other / empty:.2f}" for other in others)])
    surface = timer.scratch / "sphere.stl"
    write_sphere(surface, 0.75, 159)
    return (
        f"{table(['A step, over one without a body', 'A ball a quarter as wide', 'Nine tenths solid'], rows)}\n\n"
        f"A sphere of 202 248 triangles, 96 cells across, is ready to step on 128³ after "
        f"{set_up_seconds(timer, {'file': str(surface)}):.1f} s. "
        f"Without it, that takes {set_up_seconds(timer, []):.1f} s."
    )
