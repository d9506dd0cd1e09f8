"""The two face rules side by side, on grids that take about the same time."""

import numpy as np

from harness.page import figure, picture

from .gallery import Window, interventions
from .study import Study

# The case, its cells with `gauss`, and the window that is shown.
PROBLEMS: dict[str, tuple[str, list[int], Window]] = {
    "Configuration 3": ("paper/configuration-3", [160, 160], (0, 0.8, 0, 0.8)),
    "Double Mach": ("paper/double-mach", [320, 80], (2.1, 2.9, 0, 0.6)),
    "Mach 80 jet": ("paper/jet-mach-80", [160, 80], (0.6, 1.8, 0, 1)),
}
# By how much each rule's grid is finer along an axis.
REFINEMENTS = {"gauss": 1.0, "one-state": 1.45}


def side_by_side(study: Study) -> str:
    drawing, counts = figure(len(PROBLEMS), len(REFINEMENTS), 4.2, 3.8), []
    panels = [(rule, name) for rule in REFINEMENTS for name in PROBLEMS]
    for axes, (rule, name) in zip(drawing.axes, panels, strict=True):
        case, coarse, window = PROBLEMS[name]
        cells = [round(count * REFINEMENTS[rule]) for count in coarse]
        result = study.run(case, cells, {"scheme": {"face_rule": rule}})
        axes.pcolormesh(result["x"], result["y"], np.log(result["rho"]), cmap="turbo")
        title = f"{name}, {rule}: {cells[0]}x{cells[1]}, {result.summary['loop_seconds']:.0f} s"
        axes.set(title=title, aspect="equal", xlim=window[:2], ylim=window[2:])
        if rule == "one-state":
            counts.append(f"{name}: {interventions(result)}")
    shown = picture(drawing, "face-rules", "The logarithm of the density with both face rules", colours=256)
    return f"{shown}\n\nFallbacks, repairs and rejections with `one-state`. {'. '.join(counts)}."
