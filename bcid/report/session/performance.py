"""Tests of the decoder against chance in one session. They count trials, never hops."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import rankdata

from bcid.arrays import Floats
from bcid.errors import InputError
from bcid.loop.cued.scoreboard import Outcome, describe
from bcid.loop.cued.scoreboard import Score as TrialScore
from bcid.protocols.cue import Cue
from bcid.report.session.account import Account
from bcid.therapies import ReportPart
from bcid.training.continuous.scores import chance, correlation
from bcid.training.continuous.targets import CADENCE, find_targets
from bcid.training.mrcp.scoring import Score, score_triggers
from bcid.training.options import Options

SIGNIFICANCE = 0.05
MIN_TRIALS = 3
_SHUFFLES = 9999
_REACTION_S = 0.5


class Contrast(NamedTuple):
    """The decoder's mean output in each task cue against that in each rest cue."""

    signal: Floats  # This is the decoder's output at each hop.
    task: Floats
    rest: Floats
    auc: float
    chance_auc: float  # This is the AUC's 95th percentile under shuffled labels.
    p_value: float
    interleaved: bool  # The task and rest cues did not come in just two blocks.


class Starts(NamedTuple):
    """Counts of the motor's starts, in the cues during which the decoder was free to start it."""

    hits: int
    trials: int
    delay_s: float | None  # This is the median time from the cue to the start.
    false_starts: int
    rest_s: float  # This is 0 if the therapy lets the motor start only in a task cue.
    other_starts: int  # These came between cues, or after the first start in a task cue.

    @property
    def false_per_min(self) -> float | None:
        return 60 * self.false_starts / self.rest_s if self.rest_s else None


class Tracking(NamedTuple):
    """A continuous decoder's estimate of one target, and its correlation with the measurement."""

    name: str
    times_s: Floats
    truth: Floats
    estimate: Floats
    r: float
    chance_r: float
    p_value: float


def intention(account: Account) -> Floats | None:
    """Return the intention at each hop, from 0 at rest to 1.

    This is the signal that the policy compared with its threshold, or else 1 − p(rest).
    """
    if (signal := account.signal("intention")) is not None:
        return signal
    model = account.model
    rest = account.signal(model.outputs[0]) if model and model.kind == "classifier" else None
    return None if rest is None else 1 - rest


def cue_means(account: Account, signal: Floats, cues: Sequence[Cue], lead_s: float) -> Floats:
    """Return the signal's mean in each cue that has values.

    The first `lead_s` of a cue, but at most half, is skipped to keep the previous cue out of the
    decoder's window.
    """
    parts = (
        signal[account.during(cue.onset_s + min(lead_s, cue.duration_s / 2), cue.end_s)]
        for cue in cues
    )
    return np.array([np.nanmean(part) for part in parts if np.isfinite(part).any()])


def contrast(account: Account) -> Contrast | None:
    # A trial that was answered ends early, so cued therapy is judged by its answers instead.
    if (signal := intention(account)) is None or account.signal("answer") is not None:
        return None
    lead_s = max(_REACTION_S, account.model.window_s if account.model else 0.0)
    sides = account.task_cues, account.rest_cues
    task, rest = (cue_means(account, signal, cues, lead_s) for cues in sides)
    if min(len(task), len(rest)) < MIN_TRIALS:
        return None
    order = [side for _, side in sorted((c.onset_s, n) for n in (0, 1) for c in sides[n])]
    interleaved = sum(a != b for a, b in pairwise(order)) > 1
    return Contrast(signal, task, rest, *rank_test(task, rest), interleaved)


def rank_test(task: Floats, rest: Floats) -> tuple[float, float, float]:
    """Return the AUC, its 95th percentile under shuffled labels, and the one-sided p-value."""
    ranks, count = rankdata(np.concatenate([task, rest])), len(task)
    shuffled = np.random.default_rng(0).permuted(np.tile(ranks, (_SHUFFLES, 1)), axis=1)
    sums = np.vstack([ranks, shuffled])[:, :count].sum(axis=1)
    aucs = (sums - count * (count + 1) / 2) / (count * len(rest))
    limit = np.quantile(aucs[1:], 1 - SIGNIFICANCE, method="higher")
    return float(aucs[0]), float(limit), float(np.mean(aucs >= aucs[0]))


def starts(account: Account) -> Starts | None:
    """Count the starts in the cues that were armed throughout and did not drive the motor."""
    if account.signal("intention") is None:
        return None
    starts_s = np.array([bout.start_s for bout in account.bouts if not bout.cued])
    task, rest = (
        [
            (cue, starts_s[(starts_s >= cue.onset_s) & (starts_s < cue.end_s)])
            for cue in cues
            if _decoder_could_start(account, cue)
        ]
        for cues in (account.task_cues, account.rest_cues)
    )
    if not task:
        return None
    if account.lacks(ReportPart.FALSE_STARTS):
        rest = []
    false_starts = sum(len(inside_s) for _, inside_s in rest)
    delays_s = [inside_s[0] - cue.onset_s for cue, inside_s in task if len(inside_s)]
    return Starts(
        len(delays_s),
        len(task),
        float(np.median(delays_s)) if delays_s else None,
        false_starts,
        sum(cue.duration_s for cue, _ in rest),
        len(starts_s) - len(delays_s) - false_starts,
    )


def _decoder_could_start(account: Account, cue: Cue) -> bool:
    whole = cue.end_s <= account.duration_s + account.hop_s
    # A pause cuts its cue short.
    paused = any(abs(at - cue.end_s) < account.hop_s for at, _ in account.pauses)
    live = account.live[account.during(cue.onset_s + account.hop_s, cue.end_s - account.hop_s)]
    return whole and not paused and not cue.rpm and bool(live.all())


def cued_trials(account: Account) -> list[tuple[float, Outcome]]:
    """Return when each trial of cued therapy was counted, and how it came out."""
    if account.signal("answer") is None:
        return []
    counts = np.column_stack([account.file.decisions.column(name) for name in TrialScore._fields])
    on_time = np.isfinite(counts[:, 0])
    changes, times_s = np.diff(counts[on_time], axis=0, prepend=0), account.times_s[on_time]
    onsets_s = np.array([0.0, *(cue.onset_s for cue in account.cues)])
    trials = []
    for row in np.flatnonzero(changes.any(axis=1)):
        change, time_s = TrialScore(*changes[row]), float(times_s[row])
        answered = bool(change.imagery_answered or change.rest_answered)
        delay_s = time_s - onsets_s[onsets_s < time_s].max() if answered else np.nan
        trials.append((time_s, Outcome(bool(change.imagery_trials), answered, float(delay_s))))
    return trials


def answers(account: Account) -> dict[str, Any] | None:
    """Return the score of cued therapy, as it was counted during the session."""
    outcomes = [outcome for _, outcome in cued_trials(account)]
    return describe(outcomes) if outcomes else None


def detection(account: Account) -> Score | None:
    """Score a self-paced detector's triggers, armed or not, against EMG onsets or cue marks."""
    triggers = account.signal("trigger") if account.signal("evidence") is not None else None
    if triggers is None or isinstance(found := account.movements, InputError):
        return None
    if not len(found.onsets_s):
        return None
    return score_triggers(account.times_s[triggers == 1], found.onsets_s, account.duration_s)


def tracking(account: Account) -> list[Tracking]:
    """Score each recorded target except the cadence, which the decoder itself controls."""
    model = account.model
    names = (
        [n for n in model.outputs if n != CADENCE] if model and model.kind == "regressor" else []
    )
    return [found for name in names if (found := _track(account, name))]


def _track(account: Account, name: str) -> Tracking | None:
    try:
        targets = find_targets([account.recording], Options(targets=(name,)), account.config)
    except InputError:  # Therapy can run without the target's sensor.
        return None
    if (estimate := account.signal(name)) is None:
        return None
    rows = np.round(account.times_s * account.recording.rate_hz).astype(int)
    truth = targets.values[0][:, 0].take(rows, mode="clip")
    known = np.isfinite(truth) & np.isfinite(estimate)
    if known.sum() < 2:
        return None
    luck = chance(truth[known], estimate[known], seed=0)
    r = correlation(truth[known], estimate[known])
    return Tracking(name, account.times_s, truth, estimate, r, luck["chance_r"], luck["p_value"])
