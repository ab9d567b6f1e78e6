"""The held-out score of every setting that was tried, as a table and a figure."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from bcid.report import words
from bcid.report.page import Block, Picture, Table
from bcid.report.style import BLUE, GREY, INK, VERMILION, figure
from bcid.training import sweeps
from bcid.training.sweeps import Row, Sweeps

_DRAWN = {"balanced_accuracy": BLUE, "false_positive_rate": VERMILION, "r": BLUE}


def sweep_blocks(by_decoder: Mapping[str, Sweeps]) -> Iterator[Block]:
    for number, (decoder, tables) in enumerate(by_decoder.items(), 1):
        for name, rows in tables.items():
            if rows:
                about = f"{sweeps.title(name)}, for {decoder}."
                legend = " A ring marks the choice." * any(r.get("chosen") is True for r in rows)
                if any(row.get(f"{key}_interval") for row in rows for key in _DRAWN):
                    legend = " Means over people, with 95% intervals."
                yield Picture(f"sweep-{number}-{name}", about + legend, _draw(name, rows))
                yield Table(f"{about} {sweeps.caveat(rows)}", sweeps.cells(name, rows))


def _draw(name: str, rows: Sequence[Row]) -> Figure:
    with figure(8, 2.6) as drawn:
        axes = drawn.subplots()
        if name == "lags":
            _draw_spans(axes, rows)
        else:
            _draw_settings(axes, name, rows)
        axes.grid(axis="y", color=GREY, alpha=0.25, linewidth=0.5)
    return drawn


def _draw_settings(axes: Axes, name: str, rows: Sequence[Row]) -> None:
    in_time = name == sweeps.AFTER_CUE
    keys = [key for key in _DRAWN if key in rows[0]]
    for at, key in enumerate(keys):
        places = [place + 0.08 * (at - (len(keys) - 1) / 2) for place in range(len(rows))]
        style = {"color": _DRAWN[key], "label": sweeps.SCORES[key][0]}
        _draw_scores(axes, places, rows, key, linestyle="-" if in_time else "", **style)
    labels = [row["setting"].replace(", ", "\n") for row in rows]
    axes.set_xticks(range(len(rows)), labels, rotation=45 * (len(rows) > 12))
    axes.set(xlabel=sweeps.title(name), xlim=(-0.5, len(rows) - 0.5))
    if "r" in rows[0]:
        axes.set_ylabel("Held-out r")
    else:
        axes.set_ylim(0, 1)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)


def _draw_spans(axes: Axes, rows: Sequence[Row]) -> None:
    """Draw a line for each number of lags tried at over two spans, and points for the others."""
    counts = [row["lags"] for row in rows]
    lines: dict[str, list[Row]] = {}
    for row in sorted(rows, key=lambda row: (row["lags"], row["span_s"])):
        label = words.count(row["lags"], "lag") if counts.count(row["lags"]) > 2 else "Other lags"
        lines.setdefault(label, []).append(row)
    for label, line in lines.items():
        style = {"color": GREY, "linestyle": ""} if label == "Other lags" else {}
        _draw_scores(axes, [row["span_s"] for row in line], line, "r", label=label, **style)
    axes.set(xlabel="Span of lags (s)", ylabel="Held-out r")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=len(lines))


def _draw_scores(
    axes: Axes, places: Sequence[float], rows: Sequence[Row], key: str, **style: Any
) -> None:
    (line,) = axes.plot(places, [row[key] for row in rows], marker="o", clip_on=False, **style)
    for place, row in zip(places, rows, strict=True):
        if interval := row.get(f"{key}_interval"):
            axes.vlines(place, *interval, color=line.get_color(), alpha=0.5)
        if row.get("chosen") is True:
            axes.plot(place, row[key], "o", markersize=13, mfc="none", mec=INK, clip_on=False)
