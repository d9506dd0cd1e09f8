"""Memory, and the time to set a case up."""

import math
import os
import shutil

from harness.solver import SolverError, command

from .timer import Timer


def bytes_for_each_cell(timer: Timer, case: str, cells: list[int]) -> float:
    folder = timer.scratch / "memory"
    words = command(case, {"grid.cells": cells, "time.max_steps": 1}, folder)
    quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    _, status, usage = os.wait4(os.posix_spawn(words[0], words, os.environ, file_actions=quiet), 0)
    if status != 0:
        raise SolverError(f"{case} failed")
    shutil.rmtree(folder)
    return 1024 * usage.ru_maxrss / math.prod(cells)


def memory_and_set_up(timer: Timer) -> str:
    flat, deep = (bytes_for_each_cell(timer, f"sedov-{len(cells)}d", cells) for cells in ([2000] * 2, [160] * 3))
    # It has no step to take, so its time is the set-up and the output, which the summary gives apart.
    summary = timer.run("taylor-green", [64] * 3, {"time.max_steps": 0}).summary
    output = sum(summary["phase_seconds"][phase] for phase in ("output", "history", "pictures"))
    return (
        f"At order 9 the whole process peaks at {flat:.0f} bytes a cell at 2000x2000, and {deep:.0f} at 160³.\n\n"
        f"The Taylor-Green vortex at 64³ is ready to step after {summary['wall_seconds'] - output:.2f} s, MPI's start "
        f"included. A snapshot and a checkpoint of it take another {output:.2f} s."
    )
