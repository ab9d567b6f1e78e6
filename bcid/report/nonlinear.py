"""The figure of the nonlinear indices."""

import numpy as np
from matplotlib.figure import Figure

from bcid.analysis.nonlinear.indices import Windowed
from bcid.report.style import BLUE, figure

_LABELS = ("Hurst exponent", "Correlation dimension", "Lyapunov exponent (1/s)")


def nonlinear_figure(windowed: Windowed) -> Figure:
    """Each index as a map over channels and time, beside each channel's median and quartiles."""
    count, starts_s = len(windowed.channels), windowed.starts_s
    places = np.arange(count)
    with figure(10, 1 + 3 * (0.9 + 0.15 * count)) as drawn:
        grid = drawn.subplots(3, 2, sharey=True, width_ratios=(3, 1))
        for index, (course, spread) in enumerate(grid):
            values = windowed.values[..., index]
            extent = (0, starts_s[-1] + windowed.window_s, count - 0.5, -0.5)
            image = course.imshow(values, aspect="auto", extent=extent, interpolation="nearest")
            drawn.colorbar(image, ax=course, pad=0.01, aspect=10)
            course.set_title(_LABELS[index])
            course.set_yticks(places, windowed.channels)
            for place, row in enumerate(values):
                if len(known := row[np.isfinite(row)]):
                    low, middle, high = np.percentile(known, [25, 50, 75])
                    spread.plot([low, high], [place, place], color=BLUE)
                    spread.plot(middle, place, "o", color=BLUE, markersize=4)
        grid[0, 1].set_title("Median and quartiles")
        grid[-1, 0].set_xlabel("Time (s)")
    return drawn
