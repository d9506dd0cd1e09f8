"""Flows with shocks: tubes against exact solutions and a peer, and the paper's profiles."""

import numpy as np

from harness.page import figure, picture, scientific, table
from harness.riemann import Tube
from harness.solver import Array, Result, Settings

from .study import PAPER_ORDERS, Study

# With the least error and its ringing that Athena++ (ed4d1e3) has with WENO-Z, PPM or 4th order.
TUBES = {
    "Sod": (Tube((1, 0, 1), (0.125, 0, 0.1), 0.2), "1.93e-3 / 2.3%"),
    "Lax": (Tube((0.445, 0.698, 3.528), (0.5, 0, 0.571), 0.14), "5.56e-3 / 0.8%"),
    "Weak tube": (Tube((1, 0, 1), (0.9, 0, 0.85), 0.25), "3.73e-4 / 0.1%"),
    "Toro 3": (Tube((1, 0, 1000), (1, 0, 0.01), 0.012), "4.31e-2 / 0.3%"),
    "Toro 1": (Tube((1, 0.75, 1), (0.125, 0, 0.1), 0.2, split=0.3), ""),
    "Toro 2": (Tube((1, -2, 0.4), (1, 2, 0.4), 0.15), ""),
    "Toro 4": (Tube((5.99924, 19.5975, 460.894), (5.99242, -6.19633, 46.095), 0.035, split=0.4), ""),
    "Toro 5": (Tube((1, -19.59745, 1000), (1, -19.59745, 0.01), 0.012, split=0.8), ""),
}
# The case, its cells, its outside data with the density's column, and the peer's error.
PROFILES = {
    "Blast wave": ("paper/blast-wave", 400, "blast_wave_10000.dat", 1, "6.00e-2"),
    "Shu-Osher": ("paper/shu-osher", 200, "shu_osher_0_10_athena_1600.txt", 2, "5.24e-2"),
}
SENSORS = ("paper", "relative")


def run_tube(study: Study, tube: Tube, settings: Settings) -> Result:
    return study.run("sod", [tube.cells], {**tube.settings(), **settings})


def variation(density: Array) -> float:
    return float(abs(np.diff(density)).sum())


def tubes(study: Study) -> str:
    rows = []
    for name, (tube, peer) in TUBES.items():
        exact, found = tube.density(), [run_tube(study, tube, {"scheme.sensor": sensor})["rho"] for sensor in SENSORS]
        scores = [
            f"{scientific(abs(rho - exact).mean())} / {variation(rho) / variation(exact) - 1:.1%}" for rho in found
        ]
        rows.append([name, *scores, peer])
    for name, (case, cells, file, column, peer) in PROFILES.items():
        exact = study.data(file)[column].reshape(cells, -1).mean(axis=1)
        found = [study.run(case, [cells], {"scheme": {"sensor": sensor}})["rho"] for sensor in SENSORS]
        rows.append([name, *(scientific(abs(rho - exact).mean()) for rho in found), peer])
    return table(["Problem", "`paper` sensor", "Default", "Athena++"], rows)


def profiles(study: Study) -> str:
    by_order: dict[str, Settings] = {f"Order {order}": {"scheme.order": order} for order in PAPER_ORDERS}
    by_threshold: dict[str, Settings] = {
        f"Threshold {limit}": {"scheme.order": 5, "scheme.sigma_threshold": limit} for limit in (1, 2, 3, 6)
    }
    panels = [
        ("Shu-Osher", by_order, (5, 8)),
        ("Blast wave", by_order, (0.55, 0.9)),
        ("Blast wave", by_threshold, (0.55, 0.9)),
    ]
    drawing = figure(3)
    for axes, (name, variants, window) in zip(drawing.axes, panels, strict=True):
        case, cells, file, column, _ = PROFILES[name]
        axes.plot(*study.data(file)[column - 1 : column + 1], color="black", linewidth=0.7, label="Reference")
        for label, settings in variants.items():
            result = study.run(case, [cells], settings)
            axes.plot(result["x"], result["rho"], ".-", linewidth=0.5, markersize=3, label=label)
        axes.set(title=name, xlabel="x", ylabel="Density", xlim=window)
        axes.legend(fontsize="small")
    return picture(drawing, "profiles", "Shu-Osher and the blast wave")


def jet(study: Study) -> str:
    def outcome(scheme: Settings) -> str:
        result = study.run("paper/jet-mach-20000", [200, 100], {"scheme": scheme})
        front = result["x"][np.flatnonzero(result["rho"][50] > 1)[-1]]
        return f"{front:.3f}; {result.summary['repaired_cells']}, {result.summary['rejected_steps']}"

    rows = [
        [
            f"`{flux}`, `{sensor}`",
            *(outcome({"order": order, "flux": flux, "sensor": sensor}) for order in PAPER_ORDERS),
        ]
        for flux in ("gks", "lf")
        for sensor in SENSORS
    ]
    return table(["Bow shock; repaired cells, rejected steps", "Order 5", "Order 7", "Order 9"], rows)
