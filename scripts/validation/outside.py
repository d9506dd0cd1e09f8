"""Against other people's results."""

import numpy as np

from harness.page import figure, picture, table
from harness.solver import Array

from .study import Study


def cavity(study: Study) -> str:
    result, drawing = study.run("lid-driven-cavity", [65, 65]), figure(2)
    y, _, _, u, x, _, _, v = study.data("ghia_1982_Re100_400_1000.txt")
    lines = [("y", "u", y, u, [0, *result["u"][:, 32], 1]), ("x", "v", x, v, [0, *result["v"][32], 0])]
    gaps = []
    for axes, (position, name, at, published, found) in zip(drawing.axes, lines, strict=True):
        centres = [0, *result[position], 1]
        gaps.append(abs(np.interp(at, centres, found) - published).max())
        axes.plot(centres, found, label="asedf-mpi")
        axes.plot(at, published, "o", color="black", markersize=3, label="Ghia, Ghia and Shin")
        axes.set(xlabel=position, ylabel=name)
        axes.legend()
    return (
        f"The largest differences are {gaps[0]:.4f} in u and {gaps[1]:.4f} in v, with "
        f"{result.summary['repaired_cells']} repaired cells.\n\n{picture(drawing, 'cavity', 'Centreline velocities')}"
    )


def front(radii: Array, density: Array) -> float:
    """Where the density, outside its peak, is halfway from that to the ambient 1."""
    peak = int(density.argmax())
    outer = peak + int(np.argmax(density[peak:] < (density[peak] + 1) / 2))
    return float(np.interp((density[peak] + 1) / 2, density[[outer, outer - 1]], radii[[outer, outer - 1]]))


def sedov(study: Study) -> str:
    drawing, rows = figure(2), []
    # The tables are too coarse to give the radius, so it comes from Sedov's energy constant.
    problems = [(2, 128, "sedov_2d_cylindrical_t0.1.dat", 0.984074), (3, 32, "sedov_3d_spherical_t0.01.dat", 0.851072)]
    for axes, (dimension, cells, file, constant) in zip(drawing.axes, problems, strict=True):
        result, (_, radii, exact, *_) = study.run(f"sedov-{dimension}d", [cells] * dimension), study.data(file)
        x, rho, along = result["x"], result["rho"], np.arange(cells)
        radius, spacing = (result.summary["time"] ** 2 / constant) ** (1 / (dimension + 2)), x[1] - x[0]
        rays = {
            "Axis": (np.sqrt(x**2 + (dimension - 1) * x[0] ** 2), rho[(0,) * (dimension - 1)]),
            "Diagonal": (np.sqrt(dimension) * x, rho[(along,) * dimension]),
        }
        rows.append(
            [
                f"{dimension}-D, {cells} cells on an axis",
                *(f"{(front(*ray) - radius) / spacing:+.2f}" for ray in rays.values()),
            ]
        )
        axes.plot(radii, exact, color="black", linewidth=0.7, label="Exact")
        for name, ray in rays.items():
            axes.plot(*ray, ".", label=name)
        axes.set(title=f"Sedov, {dimension}-D", xlabel="Radius", ylabel="Density", xlim=(0, x[-1]))
        axes.legend()
    header = ["Shock radius less the exact one, in cells", "Axis", "Diagonal"]
    return f"{table(header, rows)}\n\n{picture(drawing, 'sedov', 'Sedov blast waves')}"
