"""The figures of the progress report: one by visit for the clinic, and one by session."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bcid.report import words
from bcid.report.course import FEWEST_TRIALS, Share, Visit
from bcid.report.page import Picture
from bcid.report.session.measures import Measures
from bcid.report.style import BLUE, GREEN, GREY, ORANGE, SKY, VERMILION, figure

_COLUMNS, _ROW_IN = 3, 2.1
_MOST_SCORES = 6

Values = Sequence[float | None]
Limits = tuple[float | None, float | None]
Panels = dict[str, Callable[[Axes], None]]  # Each function draws the panel whose title is its key.


class Technical(NamedTuple):
    """A measure that is plotted by session, with its axis limits and its chance level."""

    title: str
    value: Callable[[Measures], float | None]
    limits: Limits = (0, None)
    chance: Callable[[Measures], float | None] = lambda _: None


_TECHNICAL = (
    Technical("AUC, task and rest", lambda m: m.auc, (0, 1), lambda m: m.chance_auc),
    Technical("Correlation (r)", lambda m: m.r, (None, 1), lambda m: m.chance_r),
    Technical("False starts a minute", lambda m: m.false_per_min, (0, 1)),
    Technical("Delay to start (s)", lambda m: m.delay_s),
    Technical("ERD in the task (%)", lambda m: m.erd_percent, (None, None)),
    Technical("MRCP peak (µV)", lambda m: m.pn_uv, (None, 0)),
    Technical("Usable EEG (%)", lambda m: m.usable_share and 100 * m.usable_share, (0, 100)),
)


def visit_pictures(visits: Sequence[Visit]) -> Iterator[Picture]:
    if not (panels := _visit_panels(visits)):
        return
    caption = "Progress by visit."
    if any(visit.early_stops for visit in visits):
        caption += " Shading marks a visit with an early stop."
    if any(visit.answered.trials for visit in visits):
        caption += (
            " Bars through points are 95% intervals, and open points come from fewer than "
            f"{FEWEST_TRIALS} trials."
        )
    drawn = _grid(panels, visits[-1].number, "Visit")
    for axes in drawn.axes:
        for number in (visit.number for visit in visits if visit.early_stops):
            axes.axvspan(number - 0.5, number + 0.5, color=ORANGE, alpha=0.15, lw=0, zorder=0)
    yield Picture("progress", caption, drawn)


def session_pictures(sessions: Sequence[Measures]) -> Iterator[Picture]:
    shown = [one for one in _TECHNICAL if _any_known(list(map(one.value, sessions)))]
    if not shown:
        return
    caption = "Each measure by session, numbered as in the table. Open points are not therapy."
    if any(_any_known(list(map(one.chance, sessions))) for one in shown):
        caption += " Grey dashes mark the upper limit of chance."
    panels: Panels = {one.title: partial(_draw_technical, sessions, one) for one in shown}
    yield Picture("sessions", caption, _grid(panels, len(sessions), "Session"))


def _visit_panels(visits: Sequence[Visit]) -> Panels:
    numbers = [visit.number for visit in visits]
    panels: Panels = {}

    def offer(title: str, draw: Callable[..., None], values: Values) -> None:
        if _any_known(values):
            panels[title] = partial(draw, numbers, values)

    if any(visit.logged("rating") for visit in visits):
        panels["Pain and fatigue"] = partial(_draw_ratings, visits)
    worst = [visit.worst_electrode for visit in visits]
    kohms = [one["impedance_kohm"] if one else None for one in worst]
    offer("Highest impedance (kΩ)", _draw_line, kohms)
    if any(visit.answered.trials for visit in visits):
        panels["Attempts answered (%)"] = partial(_draw_shares, visits)
    offer("Pedalled (min)", _draw_bars, [visit.pedalled_s / 60 or None for visit in visits])
    offer("Pulses", _draw_bars, [visit.pulses or None for visit in visits])
    offer("Feedback score (%)", _draw_line, [visit.score_percent for visit in visits])
    scores = [{one["name"]: one["value"] for one in visit.logged("score")} for visit in visits]
    for name in list(dict.fromkeys(name for day in scores for name in day))[:_MOST_SCORES]:
        offer(words.short(name), _draw_line, [day.get(name) for day in scores])
    return panels


def _any_known(values: Values) -> bool:
    return any(value is not None for value in values)


def _grid(panels: Panels, last: int, unit: str) -> Figure:
    """Draw the panels in rows of three, or of two where that leaves no gap."""
    columns = 2 if len(panels) == 4 else min(len(panels), _COLUMNS)
    rows = math.ceil(len(panels) / columns)
    with figure(8 if columns > 1 else 4, _ROW_IN * rows) as drawn:
        for place, (title, draw) in enumerate(panels.items(), 1):
            axes = drawn.add_subplot(rows, columns, place)
            draw(axes)
            axes.set(xlim=(0.4, last + 0.6), xlabel=unit)
            axes.xaxis.set_major_locator(
                MaxNLocator(10 if last <= 10 else 6, integer=True, min_n_ticks=1)
            )
            axes.set_title(title, fontsize=9)
    return drawn


def _plot(axes: Axes, numbers: Sequence[int], values: Values, colour: str, label: str = "") -> None:
    points = np.array([numbers, values], float)
    known = points[:, np.isfinite(points[1])]
    axes.plot(*known, "o-", color=colour, markersize=4.5, label=label)


def _set_limits(axes: Axes, limits: Limits) -> None:
    """Make the axis span the data, zero and these limits, with room for whole markers."""
    axes.update_datalim([(1, limit or 0) for limit in limits])
    axes.margins(y=0.07)
    axes.autoscale_view()


def _draw_line(numbers: Sequence[int], values: Values, axes: Axes) -> None:
    _plot(axes, numbers, values, BLUE)
    _set_limits(axes, (0, None))


def _draw_bars(numbers: Sequence[int], values: Values, axes: Axes) -> None:
    axes.bar(numbers, [value or 0 for value in values], 0.65, color=SKY)


def _draw_ratings(visits: Sequence[Visit], axes: Axes) -> None:
    numbers = [visit.number for visit in visits]
    for name, colour in (("fatigue", GREY), ("pain", VERMILION)):
        _plot(axes, numbers, [visit.highest(name) for visit in visits], colour, name.capitalize())
    axes.lines[0].set(marker="s", linestyle="--")
    axes.set(ylim=(-0.6, 12.6), yticks=range(0, 11, 2))
    axes.legend(loc="upper center", ncols=2, borderaxespad=0, columnspacing=1, fontsize=8)


def _draw_shares(visits: Sequence[Visit], axes: Axes) -> None:
    apart = 0.1 * any(visit.answered_at_rest.trials for visit in visits)
    for label, colour, marker, shift, shares in (
        ("Attempts", GREEN, "o", -apart, [visit.answered for visit in visits]),
        ("Rest", GREY, "s", apart, [visit.answered_at_rest for visit in visits]),
    ):
        for visit, share in zip(visits, shares, strict=True):
            if share.trials:
                _draw_share(axes, visit.number + shift, share, colour, marker)
        axes.plot([], [], marker, color=colour, markersize=4.5, label=label)
    axes.set(ylim=(-6, 126 if apart else 106), yticks=range(0, 101, 25))
    if apart:
        axes.legend(loc="upper center", ncols=2, borderaxespad=0, columnspacing=1, fontsize=8)


def _draw_share(axes: Axes, x: float, share: Share, colour: str, marker: str) -> None:
    axes.vlines(x, *share.interval_percent, color=colour, linewidth=1)
    face = colour if share.enough else "white"
    axes.plot(x, share.percent, marker, color=colour, mfc=face, markersize=4.5)


def _draw_technical(sessions: Sequence[Measures], measure: Technical, axes: Axes) -> None:
    numbers = list(range(1, len(sessions) + 1))
    chance = np.array(list(map(measure.chance, sessions)), float)
    axes.plot(numbers, chance, "_", color=GREY, markersize=9, mew=1.5)
    therapy = [measure.value(one) if one.kind == "therapy" else None for one in sessions]
    others = [measure.value(one) if one.kind != "therapy" else None for one in sessions]
    _plot(axes, numbers, therapy, BLUE)
    axes.plot(numbers, np.array(others, float), "o", color=BLUE, mfc="white", markersize=4.5)
    _set_limits(axes, measure.limits)
