"""Two ranks and small blocks as measured, and many ranks as a projection from timed blocks."""

import math
import shutil
import statistics
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from harness.page import table
from harness.solver import PROGRAM, ROOT, Settings, as_toml

from .timer import CONFIGURATION_3, VORTEX, Timer, nanoseconds

TRIES = 3
BLOCK_TRIES = 7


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
SEDOV = Flow("Sedov", "sedov-3d", [32] * 3, [256] * 3)


def size(cells: list[int]) -> str:
    return "x".join(map(str, cells))


def two_ranks(timer: Timer) -> str:
    def summary(flow: Flow, ranks: int) -> dict[str, Any]:
        return timer.run(flow.case, flow.cells, {}, ranks, sweep_all=False).summary

    def figures(flow: Flow) -> list[float]:
        with ThreadPoolExecutor() as pool:
            ideal = statistics.mean(alone["loop_seconds"] for alone in pool.map(summary, [flow] * 2, [1] * 2)) / 2
        shared = summary(flow, 2)
        lost = sum(shared["phase_seconds"][phase] for phase in ("halo", "reduction", "balance"))
        return [ideal / shared["loop_seconds"], 1 - lost / shared["loop_seconds"], 1 / shared["imbalance"]]

    rows = []
    for flow in FLOWS:
        medians = np.median([figures(flow) for _ in range(TRIES)], axis=0)
        rows.append([f"{flow.name}, {size(flow.cells)}", *(f"{share:.0%}" for share in medians)])
    return table(["Whole runs on two ranks", "Efficiency", "Time spent computing", "Mean work over the most"], rows)


def enlarge(snapshot: Path, cells: list[int], path: Path) -> None:
    """By linear interpolation, since steps would make every cell rough."""
    with h5py.File(snapshot) as old, h5py.File(path, "w") as new:
        for name in ["rho", *"uvw"[: len(cells)], "p"]:
            values = old[name][:]
            for axis, (coarse, fine) in enumerate(zip(values.shape, cells[::-1], strict=True)):
                place = np.clip((np.arange(fine) + 0.5) * coarse / fine - 0.5, 0, coarse - 1)
                below, above = (values.take(end(place).astype(int), axis) for end in (np.floor, np.ceil))
                values = below + (place % 1).reshape([-1] + [1] * (len(cells) - 1 - axis)) * (above - below)
            new[name] = values


def project(case: str, settings: Settings, ranks: list[int], moves: int) -> dict[tuple[int, int], list[float]]:
    """The mean and the slowest block's time, by ranks and moves."""
    words = [str(PROGRAM), "balance", str(ROOT / "cases" / f"{case}.toml"), "--moves", str(moves)]
    words += ["--ranks", ",".join(map(str, ranks)), *(f"--set={key}={as_toml(v)}" for key, v in settings.items())]
    lines = [line.split() for line in subprocess.check_output(words, text=True).splitlines()[1:]]
    return {(int(line[0]), int(line[1])): [float(line[2]), float(line[3])] for line in lines}


def projection(timer: Timer) -> str:
    rows, moves, start = [], 2, timer.scratch / "enlarged.h5"
    for flow in [*FLOWS, SEDOV]:
        coarse = [count // 8 for count in flow.enlarged]
        developed = timer.run(flow.case, coarse, {}, ranks=2, sweep_all=False)
        enlarge(max(developed.folder.glob("snapshot_*.h5")), flow.enlarged, start)
        settings = {"scheme": {}, "grid.cells": flow.enlarged, "initial": {"file": str(start)}}
        times = project(flow.case, settings, [64, 512], moves)
        pairs = (times[ranks, done] for ranks in (64, 512) for done in (0, moves))
        rows.append([f"{flow.name}, {size(flow.enlarged)}", *(f"{mean / slowest:.0%}" for mean, slowest in pairs)])
    return table(["Mean block over the slowest", "64 equal", "64 balanced", "512 equal", "512 balanced"], rows)


def small_blocks(timer: Timer) -> str:
    rows, start = [], timer.scratch / "developed.h5"
    rough = timer.run(CONFIGURATION_3, [256, 256], {}, ranks=2)
    enlarge(max(rough.folder.glob("snapshot_*.h5")), [512, 512], start)
    flows: list[tuple[str, str, list[int], int, Settings]] = [
        ("Configuration 3", CONFIGURATION_3, [512] * 2, 64, {"initial": {"file": str(start)}, "time.max_steps": 60}),
        ("Vortex", VORTEX, [512] * 2, 64, {"time.max_steps": 100}),
        ("Taylor-Green", "taylor-green", [96] * 3, 32, {"time.max_steps": 20}),
    ]
    for name, case, cells, side, settings in flows:
        ratios = []
        for _ in range(BLOCK_TRIES):
            counts = [1, math.prod(cells) // side ** len(cells)]
            whole, cut = (timer.run(case, cells, settings, blocks_per_rank=count) for count in counts)
            ratios.append(nanoseconds(cut) / nanoseconds(whole))
            for result in (whole, cut):
                shutil.rmtree(result.folder)
        rows.append([f"{name}, {size(cells)}", size([side] * len(cells)), f"{statistics.median(ratios):.2f}"])
    return table(["Flow", "Blocks", "Cost for each cell, over one block's"], rows)


def planning(_: Timer) -> str:
    test = ["cargo", "test", "--release", "--lib", "--quiet", "planning_time", "--", "--ignored", "--nocapture"]
    lines = [line.split() for line in subprocess.check_output(test, text=True, cwd=ROOT).splitlines()]
    rows = [[line[1], f"{float(line[2]):.3f}"] for line in lines if line[:1] == ["planned"]]
    return table(["Ranks that share 10 000 blocks", "Seconds"], rows)
