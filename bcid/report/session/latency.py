"""The report's sections on latency against the budget, and on faults and events."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from bcid.arrays import Floats
from bcid.report import words
from bcid.report.page import Block, Picture, Table
from bcid.report.session.account import Account
from bcid.report.session.timeline import time_axis
from bcid.report.style import BLUE, SKY, VERMILION, figure

_FLOOR_MS = 0.05
_NO_TIME_MS = 0.001
_STRETCHES = 300
_MOST_EVENTS = 200
_STAGES = {"transport": "Board to computer", "decode": "Decoding", "act": "Policy and command"}


def latency_blocks(account: Account) -> Iterator[Block]:
    missed, budget_ms = account.missed_deadlines, account.config.loop.budget_ms
    if not len(latency_ms := account.latency_ms):
        return
    yield (
        f"Of {len(latency_ms):,} hops, {f'{missed:,}' if missed else 'none'} missed the budget of "
        f"{budget_ms:g} ms. A late hop never moves anything. Latency runs from when a hop's last "
        "sample was due until its command is sent, so it does not include the decoder's window."
    )
    if account.simulated and latency_ms.max() < _NO_TIME_MS:
        yield "The session ran on a virtual clock, where computing takes no time."
        return
    caption = "Latency. Left: the median and the worst over the session. Right: all hops."
    yield Picture(
        "latency", caption, _figure(account.times_s[account.timed], latency_ms, budget_ms)
    )
    stages = (account.file.summary or {}).get("stage_latency_ms", {})
    rows = [_row(_STAGES.get(name, name), *its.values()) for name, its in stages.items()]
    total = _row("Total", *np.percentile(latency_ms, [50, 99, 100]))
    yield Table("Latency in milliseconds.", [*rows, total])


def _row(stage: str, p50: float, p99: float, worst: float) -> dict[str, str]:
    figures = {"Median": p50, "99th percentile": p99, "Worst": worst}
    return {"Stage": stage} | {title: words.number(ms, ".2f") for title, ms in figures.items()}


def _figure(times_s: Floats, latency_ms: Floats, budget_ms: float) -> Figure:
    latency_ms = np.maximum(latency_ms, _FLOOR_MS)
    parts = np.array_split(np.arange(len(times_s)), min(_STRETCHES, -(-len(times_s) // 10)))
    middles_s = [times_s[part].mean() for part in parts]
    limits = latency_ms.min() / 1.5, 1.5 * max(budget_ms, latency_ms.max())
    with figure(8, 2.4) as drawn:
        course, spread = drawn.subplots(1, 2, width_ratios=(4, 1), sharey=True)
        for label, pick, colour in (("Median", np.median, BLUE), ("Worst", np.max, SKY)):
            course.plot(middles_s, [pick(latency_ms[p]) for p in parts], color=colour, label=label)
        spread.hist(latency_ms, np.geomspace(*limits, 50), orientation="horizontal", color=BLUE)
        for axes in (course, spread):
            axes.axhline(budget_ms, color=VERMILION, linestyle="--", linewidth=0.9, label="Budget")
        course.set(yscale="log", ylim=limits, ylabel="Latency (ms)")
        course.yaxis.set_major_formatter("{x:g}")
        course.yaxis.set_minor_formatter("")
        course.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0)
        time_axis(course, 0, times_s[-1])
        spread.set_xlabel("Hops")
    return drawn


def event_blocks(account: Account) -> Iterator[Block]:
    if account.faults:
        rows = [
            {"Time": words.clock(at), "Cause": fault.cause, "Remedy": fault.remedy}
            for at, fault in account.faults
        ]
        yield Table("Faults. Each one turned the outputs off.", rows, words=["Cause", "Remedy"])
    else:
        yield "No fault was recorded."
    events = [(at, state.capitalize()) for at, state in account.states if state != "fault"]
    events += [(at, f"Paused for {words.duration(end - at)}") for at, end in account.pauses]
    events = sorted([*events, *((at, f"Mark: {name}") for at, name in account.marks)])
    if events:
        rows = [{"Time": words.clock(at), "Event": name} for at, name in events[:_MOST_EVENTS]]
        cut = f" The first {_MOST_EVENTS} of {len(events):,}." * (len(events) > _MOST_EVENTS)
        yield Table(f"Arming, pauses and marks.{cut}", rows, words=["Event"])
