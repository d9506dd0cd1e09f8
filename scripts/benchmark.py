#!/usr/bin/env python3
"""Times asedf-mpi, beside peers if they are given, and rewrites the figures of docs/performance.md.

Run it on an idle machine after `cargo build --release`. That page says what a peer must do.
"""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks import arithmetic, bodies, footprint, one_core, scaling, species
from benchmarks.timer import Timer
from harness.page import DOCS, parse_with_sections, replace_section

SECTIONS: dict[str, Callable[[Timer], str]] = {
    "step": one_core.step,
    "3-d": one_core.three_dimensions,
    "uniform": one_core.uniform_regions,
    "accuracy": one_core.time_to_accuracy,
    "variations": one_core.variations,
    "stretched": one_core.uneven_grids,
    "bodies": bodies.cost,
    "species": species.cost,
    "paper": one_core.paper_table,
    "arithmetic": arithmetic.share_of_peak,
    "scaling": scaling.two_ranks,
    "projection": scaling.projection,
    "blocks": scaling.small_blocks,
    "planning": scaling.planning,
    "memory": footprint.memory_and_set_up,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", type=Path, help="a program that times the peers, or a JSON file of their timings")
    arguments = parse_with_sections(parser, SECTIONS)
    with tempfile.TemporaryDirectory() as scratch:
        timer = Timer(Path(scratch), arguments.peer)
        for name in arguments.sections:
            replace_section(DOCS / "performance.md", name, SECTIONS[name](timer))


if __name__ == "__main__":
    main()
