"""The timeline: state, cues, the decoder's output and what the outputs did, on one time axis."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bcid.analysis.onsets.movements import cue_marks_s
from bcid.arrays import Floats
from bcid.dsp.quality import Quality
from bcid.errors import InputError
from bcid.report import words
from bcid.report.page import Block, Picture
from bcid.report.session.account import Account, Span
from bcid.report.session.performance import intention
from bcid.report.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION, figure

_CLOSE_UP_S = 90.0
_READABLE_S = 360.0  # A session longer than this gets a close-up as well.
_MOST_LABELS = 8
_MOST_VECTORS = 20_000  # A line with more points than this is rasterised, to keep the file small.


class Lane(NamedTuple):
    """One labelled row of bars at the top of the timeline."""

    label: str
    spans: list[Span]
    colour: str
    ticks: bool = False  # The spans are instants, which are drawn as ticks.


def timeline_blocks(account: Account) -> Iterator[Block]:
    if not len(account.times_s):
        return
    shading = " Task cues are shaded." if _shaded(account) and _panels(account) else ""
    caption = f"The whole session.{shading}"
    yield Picture("timeline", caption, timeline_figure(account, 0, account.duration_s))
    if account.duration_s > _READABLE_S:
        outputs_s = [*(bout.start_s for bout in account.bouts), *account.pulses_s()]
        start_s = np.clip(min(outputs_s, default=0) - 15, 0, account.duration_s - _CLOSE_UP_S)
        caption = f"A close-up of {_CLOSE_UP_S:g} s, from {words.clock(start_s)}."
        yield Picture("close-up", caption, timeline_figure(account, start_s, start_s + _CLOSE_UP_S))


def timeline_figure(account: Account, start_s: float, end_s: float) -> Figure:
    lanes, panels = _lanes(account), _panels(account)
    heights = [0.2 * len(lanes) + 0.1, *[1.15] * len(panels)]
    with figure(8, sum(heights) + 0.75 + 0.2 * len(panels)) as drawn:
        top, *below = drawn.subplots(
            len(heights), sharex=True, squeeze=False, height_ratios=heights
        )[:, 0]
        _draw_lanes(top, lanes)
        for axes, panel in zip(below, panels, strict=True):
            shade(axes, _shaded(account))
            panel(axes)
            axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=4, borderaxespad=0)
        _draw_marks([top, *below], [m for m in account.marks if start_s <= m[0] <= end_s])
        time_axis([top, *below][-1], start_s, end_s)
        drawn.align_ylabels()
    return drawn


def time_axis(axes: Axes, start_s: float, end_s: float, ticks: int = 10) -> None:
    steps_s = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1200, 1800, 3600)
    step_s = next((step for step in steps_s if (end_s - start_s) / step <= ticks), None)
    if step_s:
        axes.set_xticks(np.arange(np.ceil(start_s / step_s) * step_s, end_s + 1e-6, step_s))
    axes.xaxis.set_major_formatter(lambda seconds, _: words.clock(seconds))
    axes.set(xlim=(start_s, max(end_s, start_s + 1)), xlabel="Time (min:s)")


def shade(axes: Axes, spans: list[Span]) -> None:
    bars = [(start, end - start) for start, end in spans]
    look: dict[str, Any] = {"color": GREEN, "alpha": 0.12, "linewidth": 0}
    axes.broken_barh(bars, (0, 1), transform=axes.get_xaxis_transform(), **look)


def trace(axes: Axes, times_s: Floats, values: Floats, label: str, **look: Any) -> None:
    look = {"linewidth": 0.9, "rasterized": len(values) > _MOST_VECTORS} | look
    axes.plot(times_s, values, label=words.short(label), **look)


def _shaded(account: Account) -> list[Span]:
    """Return the task cues' spans to shade, or none for a single cue, which would tint it all."""
    spans = [(cue.onset_s, cue.end_s) for cue in account.task_cues]
    return spans if len(spans) > 1 else []


def _lanes(account: Account) -> list[Lane]:
    lanes = [
        Lane("Armed", account.state_spans("armed"), SKY),
        Lane("Paused", account.pauses, ORANGE),
        Lane("Fault", account.state_spans("fault"), VERMILION),
    ]
    driving = [cue for cue in account.cues if cue.rpm and cue.task == "rest"]
    for cues, colour in ((driving, BLUE), (account.rest_cues, GREY), (account.task_cues, GREEN)):
        for name in list(dict.fromkeys(cue.name for cue in cues))[:_MOST_LABELS]:
            spans = [(cue.onset_s, cue.end_s) for cue in cues if cue.name == name]
            lanes.append(Lane(f"Cue: {words.short(name, 14)}", spans, colour))
    # A stimulus moves the leg, so movements would reveal the study arm.
    shows_movements = account.about_mrcp and not account.hides_erd_and_mrcp
    if shows_movements and not isinstance(account.movements, InputError):
        label = "Cue marks" if len(cue_marks_s(account.recording)) else "Movements"
        lanes.append(_instants(label, account.movements.onsets_s, INK))
    lanes.append(_instants("Pulses", account.pulses_s(), PURPLE))
    lanes.append(_instants("Sham pulses", account.pulses_s("sham"), GREY))
    # Keep the last lane of each label, because a rest cue may also be a cue that turns the pedals.
    shown = list({lane.label: lane for lane in lanes if lane.spans}.values())
    return [*shown, Lane("EEG unusable", account.spans(account.quality != Quality.GOOD), INK)]


def _instants(label: str, times_s: Floats, colour: str) -> Lane:
    return Lane(label, [(at, at) for at in times_s], colour, ticks=True)


def _draw_lanes(axes: Axes, lanes: list[Lane]) -> None:
    for row, lane in enumerate(lanes):
        axes.axhspan(row - 0.34, row + 0.34, color=GREY, alpha=0.1, linewidth=0)
        bars = [(start, end - start) for start, end in lane.spans]
        # The outline keeps even the shortest span visible.
        width = 1.2 if lane.ticks or lane.label == "Fault" else 0.3
        axes.broken_barh(bars, (row - 0.34, 0.68), color=lane.colour, linewidth=width)
    axes.set_yticks(range(len(lanes)), [lane.label for lane in lanes])
    axes.set_ylim(len(lanes) - 0.4, -0.6)
    axes.tick_params(left=False)
    axes.spines["left"].set_visible(False)


def _panels(account: Account) -> list[Callable[[Axes], None]]:
    panels: list[Callable[[Axes], None]] = []
    output = partial(_draw_output, account)
    if (values := account.signal("score_percent")) is not None:
        panels.append(partial(output, values, "Feedback score", "Score (%)", (-5, 105)))
    elif (values := account.signal("evidence")) is not None:
        panels.append(partial(output, values, "Decoder", "Evidence", None))
    elif (values := intention(account)) is not None:
        panels.append(partial(output, values, "Decoder", "Intention", (-0.05, 1.05)))
    wants_erd = not (account.about_mrcp or account.signal("threshold") is not None)
    if wants_erd and (values := account.signal("erd_percent")) is not None:
        panels.append(partial(output, values, "Live ERD", "Power change (%)", (-100, 150)))
    measured = account.measured_rpm
    if account.bouts or (measured and np.nanmax(measured[1]) > 0):
        panels.append(partial(_draw_cadence, account))
    return panels


def _draw_output(
    account: Account, values: Floats, label: str, unit: str, limits: Span | None, axes: Axes
) -> None:
    trace(axes, account.times_s, values, label, color=BLUE)
    if (threshold := account.signal("threshold")) is not None:
        trace(axes, account.times_s, threshold, "Threshold", color=VERMILION, linestyle="--")
    if limits:
        axes.set_ylim(limits)
    if limits and limits[0] <= -100:
        axes.axhline(0, color=GREY, linewidth=0.6)
    axes.set_ylabel(unit)


def _draw_cadence(account: Account, axes: Axes) -> None:
    if account.bouts:
        look: dict[str, Any] = {"color": SKY, "alpha": 0.6, "linewidth": 0, "step": "post"}
        look["rasterized"] = len(account.rpm) > _MOST_VECTORS / 4
        axes.fill_between(account.times_s, account.rpm, label="Commanded", **look)
    if account.measured_rpm:
        trace(axes, *account.measured_rpm, "Measured", color=INK)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 1.5, 2, 3, 5]))
    axes.set(ylabel="Cadence (rpm)", ylim=(0, None))


def _draw_marks(rows: list[Axes], marks: list[tuple[float, str]]) -> None:
    """Draw the marks, unless so many would hide the traces. The events table lists them too."""
    top = rows[0]
    for time_s, name in marks if len(marks) <= _MOST_LABELS else ():
        for axes in rows:
            axes.axvline(time_s, color=INK, linewidth=0.7, linestyle=":")
        place = top.get_xaxis_transform()
        top.text(time_s, 1.02, words.short(name, 16), transform=place, ha="center", fontsize=8)
