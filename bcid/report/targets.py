"""Figures of the targets of continuous decoders: kinematics, torques, EMG and primitives."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from bcid.analysis.targets.envelope import SUFFIX
from bcid.analysis.targets.primitives import Primitives
from bcid.analysis.targets.series import Series
from bcid.report.style import BLUE, figure

_MAX_ROWS = 16


def kinematics_figure(series: Series) -> Figure:
    panels = {
        "Flexion (°)": [name for name in series.names if name.endswith("_deg")],
        "Angular velocity (°/s)": [name for name in series.names if name.endswith("_deg_s")],
        "Ankle from hip (the file's unit)": [n for n in series.names if n.endswith(("_x", "_y"))],
        "Ankle velocity (per s)": [n for n in series.names if n.endswith(("_x_s", "_y_s"))],
    }
    return _panels("Kinematics", [(series, panels)])


def torques_figure(angles: Series, torques: Series) -> Figure:
    inputs = {"Flexion (°)": angles.names[:3], "The hip's path (m)": angles.names[3:]}
    parts = [(angles, inputs), (torques, {"Torque (N m)": torques.names})]
    return _panels("Joint torques, without ground forces: valid while the foot is free", parts)


def _panels(title: str, parts: Sequence[tuple[Series, Mapping[str, Sequence[str]]]]) -> Figure:
    rows = [(series, *panel) for series, panels in parts for panel in panels.items() if panel[1]]
    with figure(9, 0.8 + 2.1 * len(rows)) as drawn:
        grid = drawn.subplots(len(rows), sharex=True, squeeze=False)[:, 0]
        for axes, (series, label, names) in zip(grid, rows, strict=True):
            for name in names:
                axes.plot(series.times_s, series.column(name), label=name)
            axes.set_ylabel(label)
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        grid[0].set_title(title)
        grid[-1].set_xlabel("Time (s)")
    return drawn


def envelope_figure(series: Series) -> Figure:
    names = series.names[:_MAX_ROWS]
    shown = "" if names == series.names else f" (the first {_MAX_ROWS})"
    with figure(9, max(3, 1 + 0.6 * len(names))) as drawn:
        grid = drawn.subplots(len(names), sharex=True, sharey=True, squeeze=False)[:, 0]
        for axes, name in zip(grid, names, strict=True):
            axes.plot(series.times_s, series.column(name), linewidth=0.9)
            axes.set_ylabel(name.removesuffix(SUFFIX), rotation=0, ha="right", va="center")
        grid[0].set(title=f"EMG envelopes, as shares of their peaks{shown}", yticks=[0, 1])
        grid[-1].set_xlabel("Time (s)")
    return drawn


def primitives_figure(found: Primitives) -> Figure:
    series, places = found.series, np.arange(len(found.muscles))
    with figure(10, 1.2 + 1.1 * len(series.names)) as drawn:
        grid = drawn.subplots(
            len(series.names), 2, sharex="col", sharey="col", squeeze=False, width_ratios=(3, 2)
        )
        for (course, bars), name, weights in zip(grid, series.names, found.weights, strict=True):
            course.plot(series.times_s, series.column(name))
            course.set_ylabel(name.replace("primitive_", "Primitive "))
            bars.bar(places, weights, color=BLUE)
        grid[0, 0].set_title(f"Muscle primitives, R² = {found.r2:.2f}")
        grid[0, 1].set_title("Weight of each muscle")
        grid[-1, 0].set_xlabel("Time (s)")
        grid[-1, 1].set_xticks(places, found.muscles, rotation=90)
    return drawn
