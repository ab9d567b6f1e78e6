"""The figures of the nonlinear indices."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from bcid.analysis.nonlinear.around import CueAverage
from bcid.analysis.nonlinear.indices import Windowed
from bcid.report.style import BLUE, GREY, figure

_LABELS = ("Hurst exponent", "Correlation dimension", "Lyapunov exponent (1/s)")
_MAX_EVENTS, _MAX_CHANNELS = 6, 16
_COLOURS = 8


def nonlinear_figure(windowed: Windowed) -> Figure:
    """Draw each index over channels and time, beside each channel's median and quartiles."""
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


def around_cues_figure(averages: Sequence[CueAverage]) -> Figure:
    """Draw each index's mean and standard error, with a column per cue and a line per channel."""
    shown, channels = averages[:_MAX_EVENTS], averages[0].channels[:_MAX_CHANNELS]
    with figure(2.5 + 3.5 * len(shown), 7) as drawn:
        grid = drawn.subplots(3, len(shown), sharex=True, sharey="row", squeeze=False)
        for column, average in zip(grid.T, shown, strict=True):
            for index, axes in enumerate(column):
                axes.axvline(0, color=GREY, linewidth=0.8, linestyle="--")
                for at, channel in enumerate(channels):
                    mean, error = average.means[at, :, index], average.errors[at, :, index]
                    style = ".-" if at < _COLOURS else ".:"
                    (line,) = axes.plot(average.times_s, mean, style, label=channel)
                    band = {"color": line.get_color(), "alpha": 0.15, "linewidth": 0}
                    axes.fill_between(average.times_s, mean - error, mean + error, **band)
            column[0].set_title(f"{average.event}, n = {average.counts.max()}")
            column[-1].set_xlabel("Centre of the window, from the cue (s)")
        for axes, label in zip(grid[:, 0], _LABELS, strict=True):
            axes.set_ylabel(label)
        drawn.legend(grid[0, 0].lines[1:], channels, loc="outside right center", title="Mean ± SEM")
        if len(shown) < len(averages) or channels != averages[0].channels:
            drawn.suptitle(f"At most {_MAX_EVENTS} cues and {_MAX_CHANNELS} channels are drawn.")
    return drawn
