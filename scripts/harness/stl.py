"""A sphere as a binary STL file."""

import itertools
import struct
from pathlib import Path

import numpy as np


def write_sphere(path: Path, radius: float, divisions: int) -> None:
    """An octahedron's faces, each cut into `divisions`² triangles, with their corners on the sphere."""
    steps = [(i, j) for i in range(divisions) for j in range(divisions - i)]
    face = [[(i, j), (i + 1, j), (i, j + 1)] for i, j in steps]
    face += [[(i + 1, j), (i + 1, j + 1), (i, j + 1)] for i, j in steps if i + j < divisions - 1]
    points = np.sin(np.pi / 2 / divisions * np.array([[(i, j, divisions - i - j) for i, j in t] for t in face]))
    points *= radius / np.linalg.norm(points, axis=2, keepdims=True)
    octants = [(points * signs)[:, :: int(np.prod(signs))] for signs in itertools.product((1, -1), repeat=3)]
    records = np.zeros(8 * len(face), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    records["corners"] = np.concatenate(octants)
    path.write_bytes(b"A sphere".ljust(80) + struct.pack("<I", len(records)) + records.tobytes())
