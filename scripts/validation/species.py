"""Several gases, and reactions."""

import math
from dataclasses import replace

import h5py
import numpy as np

from harness.page import figure, picture, scientific, table
from harness.riemann import Tube
from harness.solver import Array, Settings

from .bodies import compared
from .study import Study

TUBES = {
    "Mild": Tube((1, 0, 1), (0.125, 0, 0.1), 0.2, right_gamma=1.6),
    "Strong": Tube((1, 0, 500), (1, 0, 0.2), 0.01, right_gamma=1.6),
}


def tubes(study: Study) -> str:
    rows, grids, drawing = [], [200, 400, 800, 1600], figure(2, width=5)
    for axes, (name, tube) in zip(drawing.axes, TUBES.items(), strict=True):
        constants = {"p_left": tube.left[2], "rho_right": tube.right[0], "p_right": tube.right[2]}
        runs = {
            cells: study.run("two-gas-tube", [cells], {"constants": constants, "time.end": tube.end}) for cells in grids
        }
        exact = {cells: replace(tube, cells=cells).density() for cells in grids}
        errors = [scientific(float(abs(runs[cells]["rho"] - exact[cells]).mean())) for cells in grids]
        on_plateau = np.flatnonzero(abs(exact[400][:-12] - exact[400][12:]) < 1e-12) + 6
        rows.append([name, *errors, f"{abs(runs[400]['rho'] / exact[400] - 1)[on_plateau].max():.2%}"])
        axes.plot(runs[1600]["x"], exact[1600], color="black", linewidth=0.7)
        axes.plot(runs[400]["x"], runs[400]["rho"], ".", markersize=3)
        axes.set(title=name, xlabel="x", ylabel="Density")
    header = ["Errors on cells", *map(str, grids), "Largest on a plateau, at 400"]
    return f"{table(header, rows)}\n\n{picture(drawing, 'two-gas-tubes', 'Both tubes on 400 cells')}"


def diffusion(study: Study) -> str:
    result, spread = study.run("binary-diffusion", [100]), 2 * math.sqrt(1.78e-5 / (1.138 * 0.75) * 2e-7)
    exact = [math.erfc(-x / spread) / 2 for x in result["x"]]
    return f"On 100 cells, the mass fraction is within {abs(result['Y_CO'] - exact).max():.3%} of the error function."


def crossing(x: Array, values: Array, level: float, which: int) -> float:
    """Where `values` pass `level` for the first (0) or the last (-1) time."""
    at = np.flatnonzero((values[:-1] > level) != (values[1:] > level))[which]
    return float(x[at] + (x[at + 1] - x[at]) * (level - values[at]) / (values[at + 1] - values[at]))


def helium_cylinder(study: Study) -> str:
    output = {"pictures": False, "history_every": 20, "interval": 5e-6}
    result, places = study.run("helium-cylinder", [800, 200], {"output": output}), []
    x, y = result["x"], result["y"]
    for path in sorted(result.folder.glob("snapshot_*.h5")):
        with h5py.File(path) as file:
            p, volumes = file["p"][:], file["Y_helium"][0] * 1578 / (287 + file["Y_helium"][0] * 1291)
            shocks = [crossing(x, p[row], 1.1 * 101325, -1) for row in (-1, 0)]
            places.append([1e6 * file.attrs["time"], *shocks, *(crossing(x, volumes, 0.5, end) for end in (0, -1))])
    time, on_wall, on_axis, upstream, downstream = np.transpose(places)
    rows = []
    for name, place, start, end, expected in [
        ("Incident shock", on_wall, 0, 50, 422),
        ("Refracted shock", on_axis, 5, 50, 943),
        ("Transmitted shock", on_axis, 55, 240, 377),
        ("Upstream edge", upstream, 10, 50, 178),
        ("Jet", upstream, 140, 240, 227),
        ("Downstream edge", downstream, 140, 240, 146),
    ]:
        during = (time > start - 1) & (time < end + 1)
        rows.append(
            compared(f"{name}, {start} to {end} µs", 1e6 * np.polyfit(time[during], place[during], 1)[0], expected, 0)
        )
    drawing, slope = figure(width=9, height=2.6), np.hypot(*np.gradient(result["rho"], y, x))
    drawing.axes[0].pcolormesh(x, y, np.log10(slope + 1), vmin=0.7, vmax=3, cmap="gray_r")
    drawing.axes[0].set(aspect=1)
    shown = picture(drawing, "helium-cylinder", "The gradient of density at 250 µs", 32)
    return f"{table(['Speed in m/s', 'Found', 'Quirk and Karni', 'Difference'], rows)}\n\n{shown}"


def impulsive_growth() -> float:
    """Richtmyer's k Δu A a, with the Atwood number and the amplitude behind the shock."""
    mach, heavy = 1.15, 146 / 29
    rho, speed = 2.4 * mach**2 / (0.4 * mach**2 + 2), mach * math.sqrt(1.4)
    tube = Tube((rho, speed * (1 - 1 / rho), 1 + 2.8 / 2.4 * (mach**2 - 1)), (heavy, 0, 1), 1, right_gamma=1.093)
    kick = tube.of_right.velocity_change(tube.right, tube.star_pressure())
    light, heavy = tube.solve(np.array([kick - 1e-6, kick + 1e-6]))[0]
    return float(2 * math.pi * kick * (heavy - light) / (heavy + light) * 0.015 * (1 - kick / speed))


def richtmyer_meshkov(study: Study) -> str:
    wave = "4 * cos(2 * pi * y) * Y_air / (Y_air + Y_SF6 * 29 / 146)"
    history = study.run("richtmyer-meshkov", [260, 48], {"output.integrals": {"wave": wave}}).history
    late = history[history["time"] > 1]
    found, model = np.polyfit(late["time"], late["wave"], 1)[0], impulsive_growth()
    return f"From t = 1 to 3.5 the amplitude grows at {found:.5f}, against {model:.5f}: {found / model - 1:+.1%}."


def detonation(study: Study) -> str:
    def front(settings: Settings) -> tuple[Array, Array]:
        result = study.run("detonation", [1000], settings)
        return result.history["time"], result.history["mass_fuel"][0] - result.history["mass_fuel"]

    time, place = front({"constants.activation": 22, "constants.factor": 22.4, "time.end": 80})
    speed = math.sqrt(12.2) + math.sqrt(11)
    rows = [compared("Speed of the steady wave", speed + np.polyfit(time[time > 40], place[time > 40], 1)[0], speed)]
    time, place = front({"time.end": 120})
    peaks = time[1:-1][(place[1:-1] > place[:-2]) & (place[1:-1] >= place[2:]) & (time[1:-1] > 10)]
    rows.append(compared("Period while the pulsation grows", np.diff(peaks[:4]).mean(), 12.03, 2))
    rows.append(compared("Period of the last two", np.diff(peaks[-3:]).mean(), 12.03, 2))
    drawing = figure(width=6.5, height=2.6)
    drawing.axes[0].plot(time, place)
    drawing.axes[0].set(xlabel="t", ylabel="Fuel burnt beyond the steady")
    return (
        f"{table(['', 'Found', 'Theory', 'Difference'], rows)}\n\n{picture(drawing, 'detonation', 'The pulsation', 16)}"
    )
