"""The Taylor-Green vortex at Re = 1600, against a spectral solution."""

import math
from pathlib import Path

import h5py
import numpy as np

from harness.page import figure, picture, table
from harness.solver import Array, Result

from .gallery import interventions
from .study import Study

OCTANT = {"grid.x": [0, "pi"], "grid.y": [0, "pi"], "grid.z": [0, "pi"], "boundary.all": "slip"}


def run(study: Study) -> Result:
    return study.run("taylor-green", [64] * 3, {**OCTANT, "output.interval": 0.5})


def point_spectrum(averages: Array, odd_axis: int) -> Array:
    """The power in each Fourier mode of the periodic field that has these cell averages in one octant."""
    for axis in range(3):
        averages = np.concatenate([averages, np.flip(averages, axis) * (-1 if axis == odd_axis else 1)], axis)
    damping = np.sinc(np.fft.fftfreq(len(averages)))
    return np.asarray(abs(np.fft.fftn(averages, norm="forward") / math.prod(np.ix_(*[damping] * 3))) ** 2)


def from_point_values(snapshot: Path) -> tuple[float, float, float]:
    """The time, and the mean kinetic energy and enstrophy. The latter takes the flow as free of divergence."""
    with h5py.File(snapshot) as file:
        time, root = float(file.attrs["time"]), np.sqrt(file["rho"][:])
        power = sum(point_spectrum(root * file[name][:], axis) for axis, name in enumerate("wvu"))
    squares = np.fft.fftfreq(2 * len(root), 1 / (2 * len(root))) ** 2
    return time, float(np.sum(power)) / 2, float(np.sum(power * sum(np.ix_(*[squares] * 3)))) / 2


def compare(study: Study) -> str:
    result, drawing, rows = run(study), figure(2, width=5), []
    spectral_time, energy, _, enstrophy = study.data("tgv_spectral_Re1600_512.gdiag")
    times, *of_points = np.array([from_point_values(file) for file in sorted(result.folder.glob("snapshot_*.h5"))]).T
    quantities = [("Kinetic energy", "kinetic_energy", energy), ("Enstrophy", "enstrophy", enstrophy)]
    for axes, (name, column, spectral), points in zip(drawing.axes, quantities, of_points, strict=True):
        axes.plot(
            spectral_time[spectral_time <= times[-1]],
            spectral[spectral_time <= times[-1]],
            "k",
            linewidth=0.7,
            label="Spectral, 512³",
        )
        row = [name]
        for label, style, time, found in [
            ("Cell averages", "-", result.history["time"], result.history[column] / math.pi**3),
            ("Point values", ".", times, points),
        ]:
            gaps = found / np.interp(time, spectral_time, spectral) - 1
            row.append(f"{gaps[abs(gaps).argmax()]:+.2%} at t = {time[abs(gaps).argmax()]:.1f}")
            axes.plot(time, found, style, label=label)
        rows.append(row)
        axes.set(xlabel="t", ylabel=name)
        axes.legend()
    peaks = [result.history["enstrophy"].max() / math.pi**3, of_points[1].max()]
    rows.append(["Peak enstrophy", *(f"{peak / enstrophy.max() - 1:+.1%}" for peak in peaks)])
    return (
        f"{table(['Largest difference', 'Of the cell averages', 'Of the point values'], rows)}\n\n"
        f"Fallbacks, repairs and rejections: {interventions(result)}.\n\n"
        f"{picture(drawing, 'taylor-green', 'The Taylor-Green vortex')}"
    )
