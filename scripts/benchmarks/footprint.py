"""Memory, and the time to set a case up."""

import math
import os
import shutil

from harness.solver import SolverError, command

from .timer import Timer


def bytes_for_each_cell(timer: Timer, case: str, cells: list[int]) -> float:
    folder = timer.scratch / "memory"
    words = command(case, {"grid.cells": cells, "scheme.gauss_points": 2, "time.max_steps": 1}, folder)
    quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    _, status, usage = os.wait4(os.posix_spawn(words[0], words, os.environ, file_actions=quiet), 0)
    if status != 0:
        raise SolverError(f"{case} failed")
    shutil.rmtree(folder)
    return 1024 * usage.ru_maxrss / math.prod(cells)


def memory_and_set_up(timer: Timer) -> str:
    flat, deep = (bytes_for_each_cell(timer, f"sedov-{len(cells)}d", cells) for cells in ([2000] * 2, [160] * 3))
    summary = timer.run("taylor-green", [128] * 3, {"scheme.order": 5, "time.max_steps": 1}).summary
    other = summary["wall_seconds"] - summary["loop_seconds"]
    return (
        f"At order 9 the whole process peaks at {flat:.0f} bytes a cell at 2000x2000, and {deep:.0f} at 160³.\n\n"
        f"The Taylor-Green vortex at 128³ and order 5 spends {other:.0f} s on its set-up and all output, as much as on "
        f"{other / summary['loop_seconds']:.1f} steps."
    )
