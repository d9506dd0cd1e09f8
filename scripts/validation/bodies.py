"""Flows around bodies."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.page import figure, picture, scientific, table
from harness.solver import Result, Settings

from .study import Study, observed_order


def compared(name: str, found: float, expected: float, digits: int = 4) -> list[str]:
    return [name, f"{found:.{digits}f}", f"{expected:.{digits}f}", f"{found / expected - 1:+.1%}"]


def late(result: Result, start: float) -> NDArray[Any]:
    return result.forces[result.forces["time"] >= start]


def vortex(study: Study) -> str:
    grids = [32, 64, 128, 256]
    runs = [study.run("supersonic-vortex", [cells] * 2).summary["errors"]["rho"] for cells in grids]
    series = {
        name: [errors[norm] for errors in runs] for name, norm in [("Mean error", "l1"), ("Largest error", "linf")]
    }
    rows = [[name, *map(scientific, errors), observed_order(grids, errors)] for name, errors in series.items()]
    return table(["Cells on an axis", *map(str, grids), "Order"], rows)


def shock_angle(result: Result) -> float:
    """Of the line through the steepest fall of the pressure in each column, from x = 0.4 to 0.9."""
    x, faces = result["x"], result["y_faces"][1:-1]
    columns = np.flatnonzero((x > 0.4) & (x < 0.9))
    falls = np.nan_to_num(-np.diff(result["p"][:, columns], axis=0))
    weights = np.where(abs(np.arange(len(faces))[:, None] - falls.argmax(axis=0)) <= 2, falls, 0)
    return float(np.degrees(np.arctan(np.polyfit(x[columns], faces @ weights / weights.sum(axis=0), 1)[0])))


def supersonic(study: Study) -> str:
    rows = []
    for name, cells, angle, pressure in [("wedge", [110, 110], 45.344, 2.1947), ("cone", [110, 80], 33.915, 1.5663)]:
        result = study.run(name, cells)
        rear = result.surface["p"][result.surface["x"] > 0.3]
        found = shock_angle(result)
        rows.append([f"The {name}'s shock angle", f"{found:.2f}°", f"{angle:.2f}°", f"{found - angle:+.2f}°"])
        rows.append(
            compared("Its pressure furthest from exact, from x = 0.3", rear[abs(rear - pressure).argmax()], pressure)
        )
    for mach, pitot in [(3, 12.061), (20, 515.48)]:
        output = {"pictures": False, "history_every": 20, "interval": "0.5 / Mach"}
        result = study.run("bow-shock", [60, 160], {"constants.Mach": mach, "time.end": "30 / Mach", "output": output})
        tables = sorted(result.folder.glob("surface_*.csv"))[30:]
        peaks = [np.genfromtxt(path, delimiter=",", names=True)["p"].max() for path in tables]
        name = f"Stagnation pressure at Mach {mach}, which wavers by {np.std(peaks) / pitot:.1%}"
        rows.append(compared(name, float(np.mean(peaks)), pitot, 2))
    return table(["", "Found", "Exact", "Difference"], rows)


def forward_step(study: Study) -> str:
    result, drawing = study.run("forward-step", [240, 80]), figure(width=9, height=3.3)
    axes = drawing.axes[0]
    axes.contour(
        result["x"], result["y"], result["rho"], np.linspace(0.2568, 6.067, 30), colors="black", linewidths=0.6
    )
    axes.fill([0.6, 3, 3, 0.6], [0, 0, 0.2, 0.2], color="silver")
    axes.set(aspect=1, xlim=(0, 3), ylim=(0, 1))
    return picture(drawing, "forward-step", "Thirty contours of density at t = 4", 16)


def airfoil(study: Study) -> str:
    alpha, rows, start = np.radians(1.25), [], dict[str, object]()
    for cells, end in [([140, 80], 200), ([360, 180], 24)]:
        result = study.run("naca0012", cells, {"time.end": end, **start})
        x, y = (late(result, end - 4)[f"force_{axis}"].mean() for axis in "xy")
        lift, drag = y * np.cos(alpha) - x * np.sin(alpha), x * np.cos(alpha) + y * np.sin(alpha)
        along = int(((result["x"] > 0) & (result["x"] < 1)).sum())
        rows.append([f"{cells[0]}x{cells[1]}", str(along), f"{lift:.4f}", f"{drag:.5f}"])
        start = {"initial": {"file": str(max(result.folder.resolve().glob("snapshot_*.h5"))), "resample": True}}
    rows.append(["Vassberg and Jameson", "", "0.348 to 0.356", "0.0225 to 0.0227"])
    drawing = figure(2, width=5, height=3.6)
    mach = np.hypot(result["u"], result["v"]) / np.sqrt(1.4 * result["p"] / result["rho"])
    drawing.colorbar(drawing.axes[0].pcolormesh(result["x_faces"], result["y_faces"], mach))
    drawing.axes[0].set(xlim=(-0.3, 1.3), ylim=(-0.5, 0.8), aspect=1, title="Mach number")
    drawing.axes[1].plot(result.surface["x"], 2 / (1.4 * 0.64) - result.surface["p"], ".", markersize=3)
    drawing.axes[1].set(xlabel="x", title="-cp")
    return (
        f"{table(['Cells', 'Along the chord', 'Lift', 'Drag'], rows)}\n\n{picture(drawing, 'naca0012', 'The airfoil')}"
    )


def cylinder(study: Study) -> str:
    steady = study.run("cylinder", [150, 110], {"constants.Re": 40, "initial.v": 0, "time.end": 60})
    shedding = study.run("cylinder", [150, 110])
    forces = late(shedding, 70)
    time, lift = forces["time"], forces["force_y"]
    rises = np.flatnonzero((lift[:-1] < 0) & (lift[1:] >= 0))
    crossings = time[rises] - lift[rises] * np.diff(time)[rises] / np.diff(lift)[rises]
    rows = [
        ["Drag at Re 40", f"{late(steady, 55)['force_x'].mean():.3f}", "1.50 to 1.52"],
        ["Mean drag at Re 100", f"{forces['force_x'][rises[0] : rises[-1]].mean():.3f}", "1.33 to 1.365"],
        ["Amplitude of the lift", f"{np.ptp(lift) / 2:.3f}", "0.33"],
        ["Strouhal number", f"{1 / np.diff(crossings).mean():.4f}", "0.164 to 0.165"],
    ]
    drawing, x, y = figure(width=8, height=3), shedding["x"], shedding["y"]
    curl = np.gradient(shedding["v"], x, axis=1) - np.gradient(shedding["u"], y, axis=0)
    drawing.axes[0].pcolormesh(x, y, curl, vmin=-2, vmax=2, cmap="RdBu_r", shading="gouraud")
    drawing.axes[0].set(xlim=(-2, 14), ylim=(-2.7, 2.7), aspect=1, facecolor="silver")
    vorticity = picture(drawing, "cylinder", "Vorticity at Re 100")
    return f"{table(['', 'Found', 'Incompressible studies'], rows)}\n\n{vorticity}"


def sphere(study: Study) -> str:
    def round_drag(cells: list[int]) -> float:
        inflow = {"type": "inflow", "rho": "density", "u": 1, "p": "pressure"}
        settings: Settings = {
            "grid": {"x": [-1, 1.5], "y": [0, 1.5], "geometry": "axisymmetric"},
            "body": {"inside": "x^2 + y^2 < 0.25"},
            "boundary": {"x_min": inflow, "all": "outflow"},
        }
        return float(late(study.run("sphere", cells, settings), 5)["force_x"].mean()) / 4

    drag = float(late(study.run("sphere", [70, 42, 42], {"body": {"file": "sphere.stl"}}), 5)["force_x"].mean())
    rows = [
        compared(name, drag, round_drag(cells))
        for name, cells in [("As fine", [70, 42]), ("Three times as fine", [210, 126])]
    ]
    return table(["The axisymmetric grid", "Drag in 3-D", "Axisymmetric", "Difference"], rows)
