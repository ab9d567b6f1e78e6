"""Figures of an MRCP, of a comparison of two MRCPs, and of the timing of stimulator pulses."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from bcid.analysis.mrcp.average import Average
from bcid.analysis.mrcp.comparison import compare
from bcid.analysis.mrcp.labels import EPOCH_S, Labels
from bcid.analysis.mrcp.pulses import PulseTiming
from bcid.analysis.mrcp.result import MrcpResult
from bcid.report.scalp import draw_scalp
from bcid.report.style import BLUE, GREEN, GREY, INK, VERMILION, figure

_TIME = "Time from the onset (s)"


def mrcp_figure(result: MrcpResult) -> Figure:
    """Draw the labelled MRCP. One from a recording also gets its trials and three scalp maps."""
    average = result.average
    with figure(9, 6.4 if average else 4) as drawn:
        if average is None:
            axes = drawn.subplots()
        else:
            top, bottom = drawn.subfigures(2, 1, squeeze=False, height_ratios=(3, 2))[:, 0]
            axes = top.subplots()
            trials, *heads = bottom.subplots(1, 4, width_ratios=(2, 1, 1, 1))
            _draw_trials(trials, average)
            _draw_heads(heads, average, result.labels)
        _draw_average(axes, result, BLUE, "Average ± standard error" if average else "Average")
        _draw_labels(axes, result.labels)
        axes.legend(loc="lower right")
        axes.set_title(f"MRCP: {result.name}" + (" (sign flipped)" if result.inverted else ""))
        if average and not average.visible:
            axes.set_title("No MRCP stands out from the noise", loc="right", color=VERMILION)
    return drawn


def comparison_figure(first: MrcpResult, second: MrcpResult) -> Figure:
    """Draw two average MRCPs, and each label's change as a share of its repeatability limit."""
    changes = compare(first.labels, second.labels)
    with figure(10, 4) as drawn:
        curves, bars = drawn.subplots(1, 2, width_ratios=(2, 1))
        for number, result, colour in ((1, first, BLUE), (2, second, VERMILION)):
            _draw_average(curves, result, colour, f"{number}: {result.name}")
            curves.plot(result.labels[:3], result.labels[3:6], "o", color=colour, mec="white")
        curves.legend(loc="lower left")
        curves.set_title("Average MRCPs, with BP1, BP2 and PN")
        names = [
            f"{name.split('_')[0].upper()} {each.change:+.2f} {'s' if name[-1] == 's' else 'µV'}"
            for name, each in changes.items()
        ]
        shares = [each.change / each.limit for each in changes.values()]
        bars.axvspan(-1, 1, color=GREY, alpha=0.15, linewidth=0)
        bars.barh(names, shares, 0.6, color=[VERMILION if abs(s) > 1 else GREY for s in shares])
        bars.axvline(0, color=INK, linewidth=0.6)
        reach = 1.2 * max(1.25, *map(abs, shares))
        bars.set(xlim=(-reach, reach), xlabel="Change / repeatability limit")
        bars.set_title("Changes in grey may be noise")
        bars.invert_yaxis()
    return drawn


def pulse_figure(timings: Sequence[PulseTiming], lead_ms: float = 50.0) -> Figure:
    """Draw the time of each pulse relative to PN, over the session."""
    times_s, _, recorded_ms, by_emg_ms = np.array(timings, np.float64).reshape(-1, 4).T
    with figure(8, 3.2) as drawn:
        axes = drawn.subplots()
        axes.axhline(0, color=INK, linewidth=0.6)
        axes.axhline(-lead_ms, color=GREEN, linestyle="--", label=f"Aim: {lead_ms:g} ms early")
        axes.plot(times_s, recorded_ms, "o", color=BLUE, markersize=4, label="As recorded")
        if np.isfinite(by_emg_ms).any():
            axes.plot(
                times_s, by_emg_ms, "x", color=VERMILION, markersize=4, label="Timed by the EMG"
            )
        axes.set(xlabel="Session time (s)", ylabel="From PN (ms; negative is early)")
        axes.margins(y=0.2)
        sham = " (sham)" if any(timing.sham for timing in timings) else ""
        axes.set_title(f"Timing of {len(timings)} pulses{sham}")
        drawn.legend(loc="outside upper right", ncols=3)
    return drawn


def _draw_average(axes: Axes, result: MrcpResult, colour: str, label: str) -> None:
    times_s, mrcp_uv = result.times_s, result.mrcp_uv
    if result.average:
        trials_uv = result.average.trials_uv
        error_uv = trials_uv.std(axis=0, ddof=1) / np.sqrt(len(trials_uv))
        band_uv = (mrcp_uv - error_uv, mrcp_uv + error_uv)
        axes.fill_between(times_s, *band_uv, color=colour, alpha=0.2, linewidth=0)
    axes.plot(times_s, mrcp_uv, color=colour, label=label)
    axes.axvline(0, color=GREY, linewidth=0.6)
    axes.set(xlabel=_TIME, ylabel="Laplacian at Cz (µV)" if result.average else "µV")
    axes.set_xlim(-EPOCH_S, EPOCH_S)


def _draw_labels(axes: Axes, labels: Labels) -> None:
    end_uv = labels.bp2_uv + labels.bp2_slope_uv_per_s * (labels.pn_s - labels.bp2_s)
    fit_uv = (labels.bp1_uv, labels.bp1_uv, labels.bp2_uv, end_uv)
    axes.plot((-EPOCH_S, *labels[:3]), fit_uv, "--", color=VERMILION, label="Three-piece fit")
    for name, time_s, value_uv in zip(("BP1", "BP2", "PN"), labels[:3], labels[3:6], strict=True):
        axes.plot(time_s, value_uv, "o", color=VERMILION, mec="white")
        axes.annotate(
            f"{name} {time_s:.2f} s\n{value_uv:.1f} µV".replace("-", "−"),
            (time_s, value_uv),
            xytext=(-40, 0) if name == "PN" else (-8, -34),
            textcoords="offset points",
            ha="right" if name != "BP1" else "center",
            arrowprops={"arrowstyle": "-", "color": GREY, "linewidth": 0.6},
        )


def _draw_trials(axes: Axes, average: Average) -> None:
    limit_uv = float(np.percentile(abs(average.trials_uv), 99))
    extent = (-EPOCH_S, EPOCH_S, len(average.trials_uv) + 0.5, 0.5)
    image = axes.imshow(
        average.trials_uv, "RdBu_r", Normalize(-limit_uv, limit_uv), aspect="auto", extent=extent
    )
    image.set_interpolation("nearest")
    axes.figure.colorbar(image, ax=axes, label="µV")
    axes.set(xlabel=_TIME, ylabel="Epoch")
    axes.set_title(f"{len(average.trials_uv)} of {average.movements} movements")


def _draw_heads(heads: Sequence[Axes], average: Average, labels: Labels) -> None:
    maps_uv = average.scalp_uv[average.times_s.searchsorted(labels[:3])]
    for axes, name, values_uv in zip(heads, ("BP1", "BP2", "PN"), maps_uv, strict=True):
        image = draw_scalp(axes, average.channels, values_uv, float(abs(maps_uv).max()))
        axes.set_title(name, loc="center")
    heads[-1].figure.colorbar(image, ax=heads, label="µV", shrink=0.6)
