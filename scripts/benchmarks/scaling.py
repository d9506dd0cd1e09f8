"""Two ranks and small blocks as measured, and many ranks as a projection from timed blocks."""

import math
import statistics
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from harness.page import table
from harness.solver import PROGRAM, ROOT, Settings, as_toml

from .timer import CONFIGURATION_3, VORTEX, Timer

TRIES = 3


@dataclass
class Flow:
    name: str
    case: str
    cells: list[int]
    enlarged: list[int]


FLOWS = [
    Flow("Double Mach", "paper/double-mach", [320, 80], [2048, 512]),
    Flow("Mach 80 jet", "paper/jet-mach-80", [200, 100], [2048, 1024]),
    Flow("Configuration 3", CONFIGURATION_3, [200, 200], [2048, 2048]),
]
SEDOV = Flow("Sedov", "sedov-3d", [64] * 3, [256] * 3)


def size(cells: list[int]) -> str:
    return "x".join(map(str, cells))


def two_ranks(timer: Timer) -> str:
    def seconds(flow: Flow, ranks: int, settings: Settings) -> float:
        return float(timer.run(flow.case, flow.cells, settings, ranks, sweep_all=False).summary["loop_seconds"])

    def shares(flow: Flow) -> list[float]:
        with ThreadPoolExecutor() as pool:
            ideal = statistics.mean(pool.map(seconds, [flow] * 2, [1] * 2, [{}] * 2)) / 2
        return [ideal / seconds(flow, 2, {"parallel.balance": balance}) for balance in (False, True)]

    rows = []
    for flow in FLOWS:
        medians = np.median([shares(flow) for _ in range(TRIES)], axis=0)
        rows.append([f"{flow.name}, {size(flow.cells)}", *(f"{share:.0%}" for share in medians)])
    return table(["Whole runs on two ranks", "Equal blocks", "Balanced, the default"], rows)


def enlarge(snapshot: Path, cells: list[int], path: Path) -> None:
    """Each new cell takes the state of the old one that holds its centre."""
    with h5py.File(snapshot) as old, h5py.File(path, "w") as new:
        shapes = zip(old["rho"].shape, cells[::-1], strict=True)
        nearest = np.ix_(*[(2 * np.arange(fine) + 1) * coarse // (2 * fine) for coarse, fine in shapes])
        for name in ["rho", *"uvw"[: len(cells)], "p"]:
            new[name] = old[name][:][nearest]


def rehearse(case: str, settings: Settings, ranks: list[int], moves: int) -> dict[tuple[int, int], list[float]]:
    """The mean and the slowest block's time, by ranks and moves."""
    words = [str(PROGRAM), "balance", str(ROOT / "cases" / f"{case}.toml"), "--moves", str(moves)]
    words += ["--ranks", ",".join(map(str, ranks)), *(f"--set={key}={as_toml(v)}" for key, v in settings.items())]
    lines = [line.split() for line in subprocess.check_output(words, text=True).splitlines()[1:]]
    return {(int(line[0]), int(line[1])): [float(line[2]), float(line[3])] for line in lines}


def projection(timer: Timer) -> str:
    rows, moves, start = [], 3, timer.scratch / "enlarged.h5"
    for flow in [*FLOWS, SEDOV]:
        coarse = [count // 4 for count in flow.enlarged]
        developed = timer.run(flow.case, coarse, {}, ranks=2, sweep_all=False)
        enlarge(max(developed.folder.glob("snapshot_*.h5")), flow.enlarged, start)
        settings = {"scheme": {}, "grid.cells": flow.enlarged, "initial": {"file": str(start)}}
        times = rehearse(flow.case, settings, [64, 512], moves)
        pairs = (times[ranks, done] for ranks in (64, 512) for done in (0, moves))
        rows.append([f"{flow.name}, {size(flow.enlarged)}", *(f"{mean / slowest:.0%}" for mean, slowest in pairs)])
    return table(["Mean block over the slowest", "64 equal", "64 balanced", "512 equal", "512 balanced"], rows)


def small_blocks(timer: Timer) -> str:
    rows, start = [], timer.scratch / "developed.h5"
    rough = timer.run(CONFIGURATION_3, [512, 512], {}, ranks=2)
    enlarge(max(rough.folder.glob("snapshot_*.h5")), [512, 512], start)
    flows: list[tuple[str, str, list[int], int, Settings]] = [
        ("Configuration 3", CONFIGURATION_3, [512] * 2, 64, {"initial": {"file": str(start)}}),
        ("Vortex", VORTEX, [512] * 2, 64, {}),
        ("Taylor-Green", "taylor-green", [128] * 3, 32, {}),
    ]
    for name, case, cells, side, settings in flows:
        ranks = math.prod(cells) // side ** len(cells)
        tries = [rehearse(case, {"scheme": {}, "grid.cells": cells, **settings}, [1, ranks], 0) for _ in range(TRIES)]
        ratio = statistics.median(ranks * times[ranks, 0][0] / times[1, 0][0] for times in tries)
        rows.append([f"{name}, {size(cells)}", size([side] * len(cells)), f"{ratio:.2f}"])
    return table(["Flow", "Blocks", "Cost for each cell, over one block's"], rows)
