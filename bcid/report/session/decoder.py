"""The section on the decoder: what it did in this session, against chance."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bcid.analysis.mrcp.pulses import HIT_WITHIN_S
from bcid.arrays import Floats
from bcid.loop.cued.scoreboard import counts_text
from bcid.report import words
from bcid.report.page import Block, Caveat, Picture, Table
from bcid.report.session.account import Account
from bcid.report.session.cued import cued_blocks
from bcid.report.session.measures import Results
from bcid.report.session.performance import (
    MIN_TRIALS,
    SIGNIFICANCE,
    Contrast,
    Starts,
    Tracking,
)
from bcid.report.session.timeline import time_axis, trace
from bcid.report.style import BLUE, GREEN, GREY, INK, VERMILION, figure
from bcid.training.mrcp.scoring import Score

_BEFORE_S, _AFTER_S, _LONGEST_S = 1.0, 2.0, 12.0
_MOST_TARGETS = 6
# Training holds detectors and continuous decoders to this significance too.
_STRICT_SIGNIFICANCE = 0.01


def verdicts(results: Results) -> Iterator[str]:
    """Yield a plain sentence on each test of the decoder, for the report's summary."""
    if results.answers:
        yield f"{counts_text(results.answers)} {results.answers['verdict']}"
    if starts := results.starts:
        parts = [f"in {starts.hits} of {words.count(starts.trials, 'task cue')}"]
        parts += [f"{words.times(starts.false_starts)} in a rest cue"] * bool(starts.rest_s)
        parts += [f"{words.times(starts.other_starts)} outside cues or again within one"] * bool(
            starts.other_starts
        )
        yield f"The motor started {words.listed(parts)}."
    if found := results.contrast:
        yield f"In telling the task from rest, the decoder was {_against_chance(found.p_value)}."
    if score := results.detection:
        yield (
            f"The detector found {score.hits} of {words.count(score.movements, 'movement')}, with "
            f"{words.count(score.false_triggers, 'false trigger')}: "
            f"{_against_chance(score.p_value, _STRICT_SIGNIFICANCE)}."
        )
    for first in results.tracking[:1]:
        r = words.number(first.r, ".2f")
        verdict = _against_chance(first.p_value, _STRICT_SIGNIFICANCE)
        yield f"The decoder followed {first.name} with r = {r}, {verdict}."


def _against_chance(p_value: float, significance: float = SIGNIFICANCE) -> str:
    verdict = "better than" if p_value < significance else "not shown to be better than"
    return f"{verdict} chance ({words.p_value(p_value)})"


def decoder_blocks(account: Account, results: Results) -> Iterator[Block]:
    if not account.had_model:
        return
    if rows := list(_rows(results)):
        yield Table("The decoder in this session.", rows, words=["From"])
    if results.answers:
        yield from cued_blocks(account, results.answers)
    if results.contrast:
        yield from _contrast_blocks(account, results.contrast)
    if results.tracking:
        caption = "Each target as it was measured, and as it was decoded live."
        yield Picture("tracking", caption, _tracking_figure(results.tracking[:_MOST_TARGETS]))
    if not (results.answers or results.contrast or results.detection or results.tracking):
        yield Caveat(f"This session cannot test the decoder against chance. {_why_not(account)}")
    if account.model:
        yield f"For comparison, this was the model's verdict in training. {account.model.verdict}"


def _why_not(account: Account) -> str:
    if account.blinded:
        return "A blinded report leaves the decoder's output out."
    if account.therapy and account.therapy.untestable:
        return account.therapy.untestable
    if account.about_mrcp:
        return "A test needs the times of the movements, from an EMG channel."
    return f"A test needs at least {MIN_TRIALS} task cues and {MIN_TRIALS} rest cues."


def _row(
    measure: str, result: str, source: str, chance: str = "", p: float | None = None
) -> dict[str, str]:
    p_text = "" if p is None else words.bare_p(p)
    return {"Measure": measure, "Result": result, "Chance": chance, "p": p_text, "From": source}


def _rows(results: Results) -> Iterator[dict[str, str]]:
    if found := results.contrast:
        source = f"{len(found.task)} task and {len(found.rest)} rest cues"
        chance = f"up to {found.chance_auc:.2f}"
        yield _row("AUC, task against rest", f"{found.auc:.2f}", source, chance, found.p_value)
    if results.starts:
        yield from _start_rows(results.starts)
    if results.detection:
        yield from _detection_rows(results.detection)
    for each in results.tracking:
        source, chance = "the recorded target", f"up to {each.chance_r:.2f}"
        r = words.number(each.r, ".2f")
        yield _row(f"Correlation with {each.name}", r, source, chance, each.p_value)


def _start_rows(starts: Starts) -> Iterator[dict[str, str]]:
    source = f"{starts.hits} of {starts.trials}, while armed"
    yield _row("Task cues that started the motor", f"{starts.hits / starts.trials:.0%}", source)
    if starts.delay_s is not None:
        source = f"the median of {words.count(starts.hits, 'start')}"
        yield _row("Delay from cue to start", f"{starts.delay_s:.1f} s", source)
    if starts.rest_s:
        source = f"{starts.false_starts} in {words.duration(starts.rest_s)} of rest cues"
        yield _row("False starts a minute", words.number(starts.false_per_min), source)
    if starts.other_starts:
        yield _row("Other starts", str(starts.other_starts), "between cues, or again within one")


def _detection_rows(score: Score) -> Iterator[dict[str, str]]:
    per_s = (score.hits + score.false_triggers) / (60 * score.minutes)
    chance = f"about {min(1.0, per_s * 2 * HIT_WITHIN_S):.0%}"
    source = f"{score.hits} of {score.movements}, within {HIT_WITHIN_S:g} s"
    yield _row("Movements found", f"{score.hit_rate:.0%}", source, chance, score.p_value)
    source = f"{score.false_triggers} in {words.duration(60 * score.minutes)}"
    yield _row("False triggers a minute", f"{score.false_per_min:.1f}", source)
    if score.hits:
        delay = words.number(1000 * float(np.median(score.delays_s)), ".0f", "ms")
        yield _row("Delay from onset to trigger", delay, "the median over the movements found")


def _contrast_blocks(account: Account, found: Contrast) -> Iterator[Block]:
    with figure(8, 2.9) as drawn:
        course, means = drawn.subplots(1, 2, width_ratios=(2.2, 1), sharey=True)
        _draw_course(course, account, found.signal)
        _draw_means(means, found)
    yield Picture(
        "performance",
        "The decoder's output in task and rest cues. Left: the median and quartiles around the "
        "cue (dotted). Right: each cue's mean, once the decoder's window lies inside the cue. The "
        "AUC compares these means, and chance is its 95th percentile with the labels shuffled.",
        drawn,
    )
    if account.bouts:
        yield Caveat(
            "Turning pedals desynchronise the motor rhythms by themselves, which can raise the "
            "output after a start and inflate the AUC. The counts of starts are not affected."
        )
    if not found.interleaved:
        yield Caveat("Task and rest came in two blocks, so slow drift can look like a task effect.")


def _draw_course(axes: Axes, account: Account, signal: Floats) -> None:
    length_s = min(float(np.median([cue.duration_s for cue in account.task_cues])), _LONGEST_S)
    lags_s = np.arange(-_BEFORE_S, length_s + _AFTER_S, account.hop_s)
    for cues, label, colour in (
        (account.rest_cues, "Rest", GREY),
        (account.task_cues, "Task", GREEN),
    ):
        times_s = np.array([cue.onset_s for cue in cues])[:, None] + lags_s
        around = np.array([np.interp(t, account.times_s, signal, np.nan, np.nan) for t in times_s])
        low, middle, high = _quartiles(around)
        axes.fill_between(lags_s, low, high, color=colour, alpha=0.2, linewidth=0)
        axes.plot(lags_s, middle, color=colour, label=label, linewidth=1.6)
    if (threshold := account.signal("threshold")) is not None:
        level = float(np.nanmedian(threshold))
        axes.axhline(level, label="Threshold", color=VERMILION, linestyle="--", linewidth=0.9)
    for edge_s in (0, length_s):
        axes.axvline(edge_s, color=INK, linewidth=0.6, linestyle=":")
    axes.set(xlabel="Time from the cue (s)", ylabel="Intention", ylim=(-0.05, 1.05))
    axes.margins(x=0)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0)


def _quartiles(rows: Floats) -> Floats:
    quartiles = np.full((3, rows.shape[1]), np.nan)
    known = np.isfinite(rows).any(axis=0)
    quartiles[:, known] = np.nanpercentile(rows[:, known], [25, 50, 75], axis=0)
    return quartiles


def _draw_means(axes: Axes, found: Contrast) -> None:
    for place, (values, colour) in enumerate(((found.rest, GREY), (found.task, GREEN))):
        spread = np.linspace(-0.2, 0.2, len(values))  # The points run in time order.
        axes.plot(place + spread, values, "o", color=colour, markersize=5, mec="white", mew=0.5)
        axes.hlines(np.median(values), place - 0.3, place + 0.3, color=INK, linewidth=1.2)
    axes.set_xticks([0, 1], [f"Rest\nn = {len(found.rest)}", f"Task\nn = {len(found.task)}"])
    axes.set_xlim(-0.6, 1.6)
    title = f"AUC {found.auc:.2f}, {words.p_value(found.p_value)}"
    axes.set_title(title, loc="center", fontsize=9, fontweight="normal")


def _tracking_figure(targets: list[Tracking]) -> Figure:
    with figure(8, 0.6 + 1.5 * len(targets)) as drawn:
        rows = drawn.subplots(len(targets), sharex=True, squeeze=False)[:, 0]
        for axes, each in zip(rows, targets, strict=True):
            trace(axes, each.times_s, each.truth, "Measured", color=INK)
            trace(axes, each.times_s, each.estimate, "Decoded", color=BLUE)
            axes.set_title(f"{words.short(each.name)}: r = {words.number(each.r, '.2f')}")
        drawn.legend(handles=rows[0].lines, loc="outside upper right", ncols=2)
        time_axis(rows[-1], 0, targets[0].times_s[-1])
    return drawn
