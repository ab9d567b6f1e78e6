"""The figure for checking EMG onsets by eye."""

import math

import numpy as np
from matplotlib.figure import Figure

from bcid.analysis.onsets.emg import EmgOnsets
from bcid.report.style import BLUE, GREEN, INK, VERMILION, figure

_ROW_S = 100.0
_MAX_ROWS = 12
_NUMBERED = 30  # A row with more bursts than this is not numbered, as the numbers would overlap.


def onsets_figure(found: EmgOnsets) -> Figure:
    """Draw the EMG envelope in rows, with each burst shaded and numbered as in the table."""
    muscle = found.muscle
    times_s = np.arange(len(muscle.envelope_uv)) / muscle.rate_hz
    rows = min(_MAX_ROWS, math.ceil(np.ptp(times_s) / _ROW_S))
    onsets_s, offsets_s = found.onsets_s, found.offsets_s
    with figure(11, 1 + 1.25 * rows) as drawn:
        grid = drawn.subplots(rows, squeeze=False, sharey=True)[:, 0]
        for axes, part in zip(grid, np.array_split(np.arange(len(times_s)), rows), strict=True):
            first_s, last_s = times_s[part[[0, -1]]]
            axes.plot(times_s[part], muscle.envelope_uv[part], color=BLUE, linewidth=0.5)
            axes.axhline(muscle.threshold_uv(found.settings), color=GREEN, linewidth=0.6)
            shown = np.flatnonzero((offsets_s >= first_s) & (onsets_s <= last_s))
            for at in shown:
                axes.axvspan(onsets_s[at], offsets_s[at], color=VERMILION, alpha=0.25, linewidth=0)
                if len(shown) <= _NUMBERED:
                    place = (max(first_s, onsets_s[at]), 0.85, f"{at + 1} ")
                    across = axes.get_xaxis_transform()
                    axes.text(*place, transform=across, ha="right", fontsize=7, color=INK)
            axes.set(xlim=(first_s, last_s), ylabel="µV")
        grid[0].set_title(
            f"{muscle.name}: {len(onsets_s)} bursts (shaded) and the threshold (green)"
        )
        grid[-1].set_xlabel("Time (s)")
    return drawn
