"""Timed runs of the solver and of a peer."""

import json
import math
import shutil
import subprocess
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from harness.solver import Result, Settings, run

CONFIGURATION_3 = "paper/configuration-3"
VORTEX = "isentropic-vortex"


@dataclass
class Timer:
    scratch: Path
    peer_source: Path | None
    numbers: "count[int]" = field(default_factory=count)

    def run(
        self,
        case: str,
        cells: list[int],
        settings: Settings,
        ranks: int = 1,
        simd: str = "",
        sweep_all: bool = True,
        blocks_per_rank: int | None = None,
    ) -> Result:
        """With the default scheme, changed by `settings`, and no output on the way."""
        plain = {"scheme": {}, "output": {"pictures": False, "history_every": 10**9}, "grid.cells": cells}
        folder = self.scratch / str(next(self.numbers))
        return run(
            case,
            {**plain, **settings},
            folder,
            ranks,
            ASEDF_SIMD=simd,
            ASEDF_SWEEP_ALL=str(int(sweep_all)),
            ASEDF_BLOCKS_PER_RANK=str(blocks_per_rank or ""),
        )

    def cost(
        self, case: str, cells: list[int], settings: Settings, work: float = 3e6, ranks: int = 1, simd: str = ""
    ) -> float:
        """Nanoseconds for each cell and step, over about `work` of those."""
        steps = {"time.max_steps": max(3, round(work / math.prod(cells))), "time.end": 1e3}
        result = self.run(case, cells, {**steps, **settings}, ranks, simd)
        cost = nanoseconds(result)
        shutil.rmtree(result.folder)
        return cost

    def peer(self, benchmark: str, cells: int) -> dict[str, float]:
        """The peer's figures; not numbers if there is no peer."""
        if self.peer_source is None:
            return dict.fromkeys(("ns_per_cell_step", "seconds", "error"), math.nan)
        if self.peer_source.suffix == ".json":
            return dict(json.loads(self.peer_source.read_text())[f"{benchmark} {cells}"])
        return dict(json.loads(subprocess.check_output([self.peer_source.resolve(), benchmark, str(cells)])))


def nanoseconds(result: Result) -> float:
    return float(result.summary["ns_per_cell_step"])
