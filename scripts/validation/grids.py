"""Stretched and radial grids."""

import h5py
import numpy as np

from harness.page import figure, picture, scientific, table
from harness.solver import Array, Result, Settings

from .outside import front
from .study import Study, observed_order

WAVY = "s + 0.03 * (1 - cos(4 * pi * s))"
KATZER = (138.4, 288.4)


def pulse_gaps(study: Study, geometry: str, grids: list[int]) -> list[float]:
    dimension, power = (2 if geometry == "axisymmetric" else 1), (2 if geometry == "spherical" else 1)
    bump = f"(1 + 0.3 * exp(-({' + '.join(['x^2', 'y^2'][:dimension])}) / 0.04))"
    settings: Settings = {"grid.geometry": geometry, "time.end": 0.3, "initial": {"rho": bump, "p": f"{bump}^gamma"}}
    case = "sedov-axisymmetric" if dimension == 2 else "sedov-spherical"
    runs = [study.run(case, [cells] * dimension, settings) for cells in [*grids, 2 * grids[-1]]]

    def halved(result: Result) -> Array:
        volumes, rho = np.diff(result["xy"[dimension - 1] + "_faces"] ** (power + 1)), result["rho"].T
        rho = (rho[::2] + rho[1::2]) / 2 if dimension == 2 else rho
        return np.array(((rho * volumes)[..., ::2] + (rho * volumes)[..., 1::2]) / (volumes[::2] + volumes[1::2])).T

    return [float(abs(halved(fine) - coarse["rho"]).max()) for coarse, fine in zip(runs, runs[1:], strict=False)]


def orders(study: Study) -> str:
    grids, stretched = [64, 128, 256], {"grid.stretch": {"x": WAVY, "y": WAVY}}
    series = [
        (name, grids, [study.run("isentropic-vortex", [cells] * 2, settings).error for cells in grids])
        for name, settings in [("Vortex, even", None), ("Vortex, stretched", stretched)]
    ]
    for geometry in ("cylindrical", "spherical", "axisymmetric"):
        series.append((f"Pulse, {geometry}", [32, 64, 128], pulse_gaps(study, geometry, [32, 64, 128])))
    rows = [
        [name, ", ".join(map(str, cells)), ", ".join(map(scientific, errors)), observed_order(cells, errors)]
        for name, cells, errors in series
    ]
    return table(["", "Cells on an axis", "Errors", "Order"], rows)


def flat_plate(study: Study) -> str:
    runs = {"Stretched, 32x40": study.run("flat-plate", [32, 40])}
    for cells in ([42, 200], [42, 400], [42, 800]):
        runs[f"Even, {cells[0]}x{cells[1]}"] = study.run("flat-plate", cells, {"grid.stretch": {}})
    rows, drawing = [], figure(width=6.5)
    for name, result in runs.items():
        x = result.surface["x"]
        friction = 2 * result.surface["shear_x"] * np.sqrt(3e5 * x)
        seconds = result.summary["loop_seconds"] * result.summary["ranks"]
        rows.append([name, f"{abs(friction / 0.664 - 1)[(x > 0.2) & (x < 0.85)].max():.1%}", f"{seconds:.1f}"])
        drawing.axes[0].plot(x, friction, label=name)
    drawing.axes[0].axhline(0.664, color="black", linewidth=0.7, label="Similarity")
    drawing.axes[0].set(xlabel="x", ylabel="cf √Reₓ", ylim=(0.6, 0.75))
    drawing.axes[0].legend()
    shown = picture(drawing, "flat-plate", "Skin friction on the plate")
    return f"{table(['', 'Error', 'Core-seconds'], rows)}\n\n{shown}"


def katzer(study: Study) -> str:
    result, drawing = study.run("katzer", [160, 56]), figure(2, width=5)
    x, friction = result.surface["x"], 2 * result.surface["shear_x"]
    crossings = np.flatnonzero(friction[:-1] * friction[1:] < 0)[[0, -1]]
    found = x[crossings] + np.diff(x)[crossings] * friction[crossings] / -np.diff(friction)[crossings]
    rows = [
        [name, f"{own:.1f}", theirs, f"{own / theirs - 1:+.1%}"]
        for name, own, theirs in zip(("Separation", "Reattachment"), found, KATZER, strict=True)
    ]
    drawing.axes[0].pcolormesh(result["x_faces"], result["y_faces"], result["rho"], vmin=0.9)
    drawing.axes[0].set(xlabel="x", ylabel="y", title="Density")
    drawing.axes[1].plot(x, friction)
    drawing.axes[1].plot(KATZER, [0, 0], "o", color="black", markersize=3)
    drawing.axes[1].set(xlabel="x", title="Skin friction")
    return (
        f"{table(['', 'x', 'Reference', 'Difference'], rows)}\n\n{picture(drawing, 'katzer', 'The separation bubble')}"
    )


def round_shocks(study: Study) -> str:
    radial = {"u": "-x / hypot(x, y)", "v": "-y / hypot(x, y)", "p": 1e-6}
    noh: Settings = {
        "gas.gamma": "5/3",
        "time.end": 3,
        "initial": {"rho": 1, **radial},
        "boundary.all": {"type": "inflow", "rho": "(1 + t / hypot(x, y))^2", **radial},
    }
    sphere, drawing = study.run("sedov-spherical", [240]), figure(2, width=4.4, height=3.6)
    rows = [["Sedov, spherical, 240 cells", "", "", f"{front(sphere['x'], sphere['rho']):.4f}", ""]]
    for axes, (name, cells, settings, ahead) in zip(
        drawing.axes, [("Sedov", 160, None, 1), ("Noh", 90, noh, 16)], strict=True
    ):
        result = study.run("sedov-axisymmetric", [cells] * 2, settings)
        x, rho = result["x"], result["rho"]
        radii = [
            front(np.hypot(x, x[0]), rho[0] / ahead),
            front(np.sqrt(2) * x, rho.diagonal() / ahead),
            front(np.hypot(x, x[0]), rho[:, 0] / ahead),
        ]
        rows.append(
            [
                f"{name}, axisymmetric, {cells}x{cells}",
                *(f"{radius:.4f}" for radius in radii),
                f"{np.ptp(radii) / (x[1] - x[0]):.2f}",
            ]
        )
        drawing.colorbar(axes.pcolormesh(x, x, rho))
        axes.set(title=name, xlabel="x", ylabel="Radius", aspect=1)
    header = ["Front, which belongs at 1", "Along the axis", "Diagonal", "Along the radius", "Spread, in cells"]
    return f"{table(header, rows)}\n\n{picture(drawing, 'round-shocks', 'Density in both')}"


def pipe(study: Study) -> str:
    result = study.run("pipe", [4, 16])
    error, friction = result.summary["errors"]["u"]["linf"] / 50, result.surface["shear_x"][0] / 180 - 1
    return (
        f"On 16 cells the largest error is {error:.3%} of Poiseuille's peak velocity, "
        f"and the wall's friction is off by {friction:+.3%}."
    )


def mach_disk(study: Study) -> str:
    result, drawing = (
        study.run("underexpanded-jet", [130, 70], {"output.average_from": "20 * D / sound"}),
        figure(width=8, height=3.6),
    )
    with h5py.File(result.folder / "averages.h5") as averages:
        p, speed, temperature = (
            averages["mean_p"][0],
            np.hypot(averages["mean_u"], averages["mean_v"]),
            averages["mean_T"][:],
        )
    x, y = 100 * result["x_faces"], 100 * result["y_faces"]
    found, formula = x[1 + np.diff(p).argmax()], 0.67 * np.sqrt(20)
    drawing.colorbar(drawing.axes[0].pcolormesh(x, y, speed / np.sqrt(1.4 * 287 * temperature)))
    drawing.axes[0].set(xlim=(0, 7), ylim=(0, 3), aspect=1, xlabel="Diameters", title="Mach number of the mean flow")
    shown = picture(drawing, "mach-disk", "The jet")
    return f"It lies at {found:.2f} diameters, against {formula:.2f}: {found / formula - 1:+.1%}.\n\n{shown}"
