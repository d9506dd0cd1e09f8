"""Puts measured tables and figures into a page of the manual."""

import argparse
import io
import re
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from .solver import ROOT

DOCS = ROOT / "docs"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def scientific(value: float, digits: int = 2) -> str:
    return re.sub(r"e\+?(-?)0*(\d)", r"e\1\2", f"{value:.{digits}e}")


def figure(columns: int = 1, rows: int = 1, width: float = 4.0, height: float = 3.2) -> Figure:
    """A grid of plots, each of the given size in inches; they are in `axes`."""
    drawing = Figure(figsize=(width * columns, height * rows), layout="constrained")
    drawing.subplots(rows, columns)
    return drawing


def picture(drawing: Figure, name: str, caption: str, colours: int = 128) -> str:
    """Saves a figure with a small palette, and gives the Markdown that shows it."""
    buffer = io.BytesIO()
    drawing.savefig(buffer, dpi=100)
    Image.open(buffer).convert("RGB").quantize(colours).save(DOCS / "images" / f"{name}.png", optimize=True)
    return f"![{caption}](images/{name}.png)"


def parse_with_sections(parser: argparse.ArgumentParser, names: Collection[str]) -> argparse.Namespace:
    """The command line, with the sections that it names, or all, in `sections`."""
    parser.add_argument("sections", nargs="*", default=names, help=f"any of {', '.join(names)}; all by default")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(names):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    return arguments


def page_with(name: str, pattern: str) -> Path:
    return next(page for page in sorted(DOCS.glob(pattern)) if f"<!-- {name} -->" in page.read_text())


def replace_section(page: Path, name: str, text: str) -> None:
    """Replaces what stands between the marks `<!-- name -->` and `<!-- end -->`."""
    before, mark, rest = page.read_text().partition(f"<!-- {name} -->\n")
    _, end, after = rest.partition("<!-- end -->")
    if not end:
        raise ValueError(f"{page} has no marks for {name}")
    page.write_text(f"{before}{mark}\n{text}\n\n{end}{after}")
    print(f"\n## {name}\n\n{text}", flush=True)
