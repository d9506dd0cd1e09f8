"""Checks that VTK's XDMF reader, which is ParaView's, puts every cell of series.xdmf in its place.

Usage: python3 tests/check_xdmf.py target/release/asedf-mpi    (after `pip install vtk`)
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from vtkmodules.vtkCommonDataModel import vtkDataSet
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

CELLS = [11, 7, 5]
EXTENTS = ["x = [1, 3]", "y = [2, 2.5]", "z = [4, 9]"]
TERMS = ["x", "10*y", "100*z"]


def run(program: str, dimension: int, scratch: Path) -> Path:
    """Runs a case whose first density is linear, then moves its folder, and gives the series."""
    case = scratch / "case.toml"
    case.write_text(f"""
        grid = {{ {", ".join(EXTENTS[:dimension])}, cells = {CELLS[:dimension]} }}
        scheme.order = 5
        time.end = 0.02
        initial = {{ rho = "{" + ".join(TERMS[:dimension])}", p = 1 }}
        boundary.all = "slip"
        output = {{ interval = 0.01, pictures = false }}
    """)
    command = [program, str(case), "--output", str(scratch / "first")]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return (scratch / "first").rename(scratch / "moved") / "series.xdmf"


def check(series: Path, dimension: int) -> None:
    reader = vtkXdmfReader()
    reader.SetFileName(str(series))
    reader.UpdateInformation()
    times = reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())
    assert list(times) == [0, 0.01, 0.02], times

    reader.UpdateTimeStep(0.0)
    grid = reader.GetOutputDataObject(0)
    assert isinstance(grid, vtkDataSet)
    rho, order = (grid.GetCellData().GetArray(name) for name in ("rho", "order"))
    assert grid.GetNumberOfCells() == [11, 77, 385][dimension - 1]
    for cell in range(grid.GetNumberOfCells()):
        bounds = grid.GetCell(cell).GetBounds()
        expected = sum(10**axis * (bounds[2 * axis] + bounds[2 * axis + 1]) / 2 for axis in range(dimension))
        assert abs(rho.GetTuple1(cell) - expected) < 1e-9, (cell, bounds, rho.GetTuple1(cell))
        assert order.GetTuple1(cell) in (1, 3, 5)


def main() -> None:
    for dimension in (1, 2, 3):
        with tempfile.TemporaryDirectory() as scratch:
            check(run(sys.argv[1], dimension, Path(scratch)), dimension)
        print(f"{dimension}-D: every cell is in its place")


if __name__ == "__main__":
    main()
