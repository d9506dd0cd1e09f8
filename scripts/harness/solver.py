"""Runs asedf-mpi and reads what it wrote."""

import json
import os
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Settings = Mapping[str, object]

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("ASEDF_MPI", ROOT / "target/release/asedf-mpi"))


class SolverError(RuntimeError):
    """The solver did not finish."""


@dataclass
class Result:
    """The output folder of a finished run. `result["rho"]` is a field of its last snapshot."""

    folder: Path

    @cached_property
    def summary(self) -> dict[str, Any]:
        return dict(json.loads((self.folder / "summary.json").read_text()))

    @cached_property
    def history(self) -> NDArray[Any]:
        return np.genfromtxt(self.folder / "history.csv", delimiter=",", names=True)

    @cached_property
    def surface(self) -> NDArray[Any]:
        return np.genfromtxt(max(self.folder.glob("surface_*.csv")), delimiter=",", names=True)

    @cached_property
    def forces(self) -> NDArray[Any]:
        return np.genfromtxt(self.folder / "forces.csv", delimiter=",", names=True)

    @property
    def error(self) -> float:
        """The mean absolute error of the density."""
        return float(self.summary["errors"]["rho"]["l1"])

    def __getitem__(self, name: str) -> Array:
        with h5py.File(max(self.folder.glob("snapshot_*.h5"))) as file:
            return np.array(file[name], dtype=np.float64)


def as_toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {as_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(value)


def command(case: str, settings: Settings, folder: Path) -> list[str]:
    """For `cases/<case>.toml`, with a `--set` for each of `settings` and no pictures."""
    words = [str(PROGRAM), str(ROOT / "cases" / f"{case}.toml"), "--output", str(folder)]
    for key, value in {"output.pictures": False, **settings}.items():
        words += ["--set", f"{key}={as_toml(value)}"]
    return words


def run(case: str, settings: Settings, folder: Path, ranks: int = 1, resume: bool = False, **variables: str) -> Result:
    """`variables` are added to the solver's environment."""
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    words = launcher + command(case, settings, folder) + ["--resume"] * resume
    done = subprocess.run(words, capture_output=True, text=True, env={**os.environ, **variables}, check=False)
    if done.returncode != 0:
        raise SolverError(f"{case} with {dict(settings)} exited with {done.returncode}: {done.stderr.strip()}")
    return Result(folder)
