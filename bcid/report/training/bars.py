"""A plot of each decoder's score against the range that chance gives."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes

from bcid.report import words
from bcid.report.style import BLUE, GREY

Scores = Mapping[str, Any]
# These are the score, the chance level and the score's interval.
Row = tuple[float, float | None, Sequence[float] | None]


def best(results: Mapping[str, Scores], key: str) -> str:
    return max(results, key=lambda name: results[name][key])


def draw_against_chance(axes: Axes, rows: Mapping[str, Row], label: str) -> None:
    for place, (score, chance, interval) in enumerate(rows.values()):
        axes.axhline(place, color=GREY, alpha=0.3, linewidth=0.5)
        if chance is not None:
            band = (place - 0.5, place + 0.5)
            axes.fill_betweenx(band, -1, chance, color=GREY, alpha=0.2, linewidth=0)
        if interval:
            axes.plot(interval, (place, place), color=BLUE, linewidth=1.6)
        axes.plot(score, place, "o", color=BLUE, markersize=7, mec="white", clip_on=False, zorder=3)
    if any(chance is not None for _, chance, _ in rows.values()):
        axes.set_title("Chance", fontsize=9, fontweight="normal", color=GREY, pad=3)
    axes.set_yticks(range(len(rows)), [words.short(name, 32) for name in rows])
    axes.set(xlabel=label, ylim=(len(rows) - 0.5, -0.5))
    axes.tick_params(left=False)
