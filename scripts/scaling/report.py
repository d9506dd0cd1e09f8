#!/usr/bin/env python3
"""Turns a strong or weak scaling series into a table (scaling.md) and a plot (scaling.png), in the series' folder.

Each run is a folder ranks-N with the solver's summary.json, and cores.txt: a line for each core that its ranks had.
"""

# SLURM runs a copy of this file from its spool folder, so it imports nothing from the project.
import argparse
import json
import math
import re
import sys
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

PHASES = ["sweep", "update", "boundaries", "halo", "reduction", "repair", "balance"]


class UnusableRunError(Exception):
    """The run's time says nothing about scaling."""


@dataclass
class Run:
    ranks: int
    seconds: float
    phases: dict[str, float]
    cells: list[int]
    steps: int
    simd: str
    case: str

    @property
    def work(self) -> int:
        return math.prod(self.cells) * self.steps

    @property
    def grid(self) -> str:
        return "x".join(map(str, self.cells))


def read_run(folder: Path) -> Run:
    try:
        summary = json.loads((folder / "summary.json").read_text())
        cores = len(set((folder / "cores.txt").read_text().splitlines()))
    except (OSError, ValueError) as cause:
        raise UnusableRunError(f"it has no results ({cause})") from cause
    if summary["ranks"] > cores:
        raise UnusableRunError(f"{summary['ranks']} ranks shared {cores} cores")
    if summary["status"] != "finished":
        raise UnusableRunError(f"it {summary['status']}")
    if summary["first_step"] != 0 or summary["steps"] == 0:
        raise UnusableRunError("its times do not cover a whole run")
    case = re.sub(r"(?m)^cells = .*", "", summary["case"])
    phases = dict.fromkeys(PHASES, 0.0) | summary["phase_seconds"]
    return Run(
        summary["ranks"], summary["loop_seconds"], phases, summary["cells"], summary["steps"], summary["simd"], case
    )


def read_series(folder: Path) -> tuple[list[Run], list[str]]:
    """Gives the usable runs by rank count, and a note on each of the others."""
    runs, notes = [], []
    for path in sorted(folder.glob("ranks-*")):
        try:
            runs.append(read_run(path))
        except UnusableRunError as reason:
            notes.append(f"Left out {path.name}: {reason}.")
    return sorted(runs, key=lambda run: run.ranks), notes


def is_weak(runs: list[Run]) -> bool:
    return runs[0].cells != runs[-1].cells


def caption(runs: list[Run]) -> str:
    base = runs[0]
    if is_weak(runs):
        return f"Weak scaling: {math.prod(base.cells) // base.ranks} cells for each rank, {base.simd}"
    return f"Strong scaling: {base.grid} cells, {base.steps} steps, {base.simd}"


def speed_up(run: Run, base: Run) -> float:
    """In cell updates for each second."""
    return base.seconds / run.seconds * run.work / base.work


def efficiency(run: Run, base: Run) -> float:
    """In per cent."""
    return 100 * speed_up(run, base) * base.ranks / run.ranks


def table(runs: list[Run]) -> list[str]:
    base = runs[0]
    rows = [["Ranks", "Time (s)", "Speed-up", "Efficiency", *(f"{phase} (s)" for phase in PHASES)]]
    for run in runs:
        figures = [f"{run.seconds:.3f}", f"{speed_up(run, base):.2f}", f"{efficiency(run, base):.0f} %"]
        rows.append([str(run.ranks), *figures, *(f"{run.phases[phase]:.3f}" for phase in PHASES)])
    if is_weak(runs):
        for row, grid in zip(rows, [f"{'Cells':>14}", *(run.grid for run in runs)], strict=True):
            row.insert(1, grid)
    rows.insert(1, ["-" * (len(heading) - 1) + ":" for heading in rows[0]])
    return ["| " + " | ".join(map(str.rjust, row, map(len, rows[0]))) + " |" for row in rows]


def plot(runs: list[Run], path: Path) -> None:
    base, ranks = runs[0], [run.ranks for run in runs]
    labels = list(map(str, ranks))
    figure = Figure(figsize=(13, 4), layout="constrained")
    figure.suptitle(caption(runs))
    speed, share, phases = (figure.add_subplot(1, 3, place) for place in (1, 2, 3))

    speed.plot(ranks, [count / base.ranks for count in ranks], "--", color="grey", label="ideal")
    speed.plot(ranks, [speed_up(run, base) for run in runs], "o-", label="measured")
    speed.set_yscale("log", base=2)
    speed.yaxis.set_major_formatter("{x:g}")
    speed.set_ylabel("Speed-up")
    speed.legend()

    share.axhline(100, linestyle="--", color="grey")
    share.plot(ranks, [efficiency(run, base) for run in runs], "o-")
    share.set_ylim(0, 1.1 * max(efficiency(run, base) for run in runs))
    share.set_ylabel("Efficiency (%)")

    for axes in speed, share:
        axes.set_xscale("log", base=2)
        axes.set_xticks(ranks, labels)
        axes.set_xlabel("Ranks")

    # Core-seconds for the same work stay level under ideal scaling, so a phase that grows is where the loss is.
    bottoms = [0.0] * len(runs)
    for phase in PHASES:
        heights = [run.phases[phase] * run.ranks * base.work / run.work for run in runs]
        phases.bar(labels, heights, bottom=bottoms, label=phase)
        bottoms = [bottom + height for bottom, height in zip(bottoms, heights, strict=True)]
    phases.set(xlabel="Ranks", ylabel="Time by phase (core-seconds)", ylim=(0, 1.05 * max(bottoms)))
    phases.legend(loc="upper left", bbox_to_anchor=(1, 1))
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder: Path = parser.parse_args().folder
    runs, notes = read_series(folder)
    if len(runs) < 2:
        sys.exit("\n".join([*notes, f"error: scaling needs two usable runs, and {folder} has {len(runs)}"]))
    sizes = [math.prod(run.cells) / (run.ranks if is_weak(runs) else 1) for run in runs]
    # A weak series rounds its cells to whole numbers along each axis.
    if len({(run.simd, run.case) for run in runs}) > 1 or max(sizes) > (1.25 if is_weak(runs) else 1) * min(sizes):
        sys.exit(f"error: the runs in {folder} differ in their case or instruction set")

    heading = f"{caption(runs)}. Time is stepping only, on the slowest rank; phases are means over the ranks."
    text = "\n".join([heading, "", *table(runs), "", *notes]).rstrip() + "\n"
    (folder / "scaling.md").write_text(text)
    plot(runs, folder / "scaling.png")
    print(f"{text}\nWrote scaling.md and scaling.png in {folder}")


if __name__ == "__main__":
    main()
