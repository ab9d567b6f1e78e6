"""Cued therapy's thresholds, and the trials that it would answer, from held-out scores."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.model import Model
from bcid.loop.cued.evidence import (
    MOST_PEAKS,
    PARAMETER,
    Baseline,
    CuedTuning,
    read_tuning,
    weighed,
)
from bcid.loop.cued.scoreboard import Outcome, describe
from bcid.loop.cued.threshold import Threshold
from bcid.recording.recording import TRIAL_S
from bcid.training.imagery.held_out import Passage
from bcid.training.imagery.study import Study
from bcid.training.imagery.trials import Trial

_LEAST_SPREAD = 1e-9


class Course(NamedTuple):
    """The evidence of one trial, summed from hop to hop as the live policy sums it."""

    fold: int
    trial: Trial
    delays_s: Floats  # the time of each hop after the cue
    steps: Floats  # the evidence of each hop
    totals: Floats  # the weighted running sums, which are compared with the threshold

    def outcome(self, level: float) -> Outcome:
        crossed_s = self.delays_s[self.totals > level]
        delay_s = float(crossed_s[0]) if len(crossed_s) else np.nan
        return Outcome(self.trial.label > 0, bool(len(crossed_s)), delay_s)

    @property
    def mean_evidence(self) -> float | None:
        """Return the mean evidence until the trial was answered or ended; None if it has no hop."""
        hops = np.count_nonzero(self.delays_s <= self.trial.end_s - self.trial.onset_s + 1e-6)
        return float(self.steps[:hops].mean()) if hops else None


def add_cued_tuning(model: Model, passages: Sequence[Passage], study: Study) -> Model:
    """Store the level and spread of the held-out scores, and the peaks of the rest trials."""
    start_s = float(model.parameters.get("quick_start_s", model.window_s))
    scores = np.concatenate([passage.scores[passage.decided] for passage in passages])
    rest = [
        passage.scores[passage.during(trial, start_s) & passage.decided]
        for passage in passages
        for trial in passage.trials
        if not trial.label
    ]
    spread = np.concatenate(
        [p.scores[p.decided] - np.nanmean(p.scores) for p in _with_decisions(passages)]
    )
    if not sum(map(len, rest)):
        return model
    tuning = CuedTuning(
        start_s=start_s,
        mean=scores.mean(),
        rest_mean=np.concatenate(rest).mean(),
        spread=max(_LEAST_SPREAD, float(spread.std())),
    )
    return with_peaks(model, tuning, rest_peaks(follow(tuning, passages, study.hop_s)))


def with_peaks(model: Model, tuning: CuedTuning, peaks: Sequence[float]) -> Model:
    """Return the model with this tuning, and with the newest of these peaks."""
    stored = tuning.model_dump() | {"rest_peaks": list(peaks[-MOST_PEAKS:])}
    return model.with_(parameters=model.parameters | {PARAMETER: stored})


def follow(tuning: CuedTuning, passages: Sequence[Passage], hop_s: float) -> list[Course]:
    """Return every trial's evidence over time, using the live policy's own baseline."""
    courses = []
    for passage in passages:
        baseline, times_s = Baseline(tuning, hop_s), passage.times_s[passage.decided]
        evidence = np.array([baseline.step(s) for s in passage.scores[passage.decided].tolist()])
        for trial in passage.trials:
            delays_s = times_s - trial.onset_s
            hops = (delays_s >= tuning.start_s) & (delays_s < min(TRIAL_S, trial.planned_s))
            totals = weighed(evidence[hops].cumsum() * hop_s, np.full(hops.sum(), hop_s).cumsum())
            courses.append(Course(passage.fold, trial, delays_s[hops], evidence[hops], totals))
    return courses


def rest_peaks(courses: Sequence[Course]) -> list[float]:
    rest = [course for course in courses if not course.trial.label and len(course.totals)]
    return [float(course.totals.max()) for course in sorted(rest, key=lambda each: each.trial)]


def answer_across_folds(model: Model, passages: Sequence[Passage], study: Study) -> list[Outcome]:
    """Answer each fold's trials with a threshold from the other folds' rest trials."""
    if PARAMETER not in model.parameters:
        return []
    courses = follow(read_tuning(model), passages, study.hop_s)
    levels = {
        fold: _level(rest_peaks([other for other in courses if other.fold != fold]), study)
        for fold in {course.fold for course in courses}
    }
    return [course.outcome(levels[course.fold]) for course in _from_uncut_runs(courses, study)]


def answer_unseen(model: Model, passages: Sequence[Passage], study: Study) -> list[Outcome]:
    """Answer trials that the model has never seen, with its own threshold."""
    if PARAMETER not in model.parameters:
        return []
    tuning = read_tuning(model)
    courses = _from_uncut_runs(follow(tuning, passages, study.hop_s), study)
    return [course.outcome(_level(tuning.rest_peaks, study)) for course in courses]


def cued_scores(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """Return the entry `cued` of the scores, which is None if no trial could be answered."""
    found = describe(outcomes)
    del found["standing"], found["verdict"]  # They describe a session that is under way.
    return {"cued": found if found["imagery_trials"] and found["rest_trials"] else None}


def _level(peaks: Sequence[float], study: Study) -> float:
    return Threshold(peaks[-MOST_PEAKS:], study.config.therapy.rest_share).level


def _from_uncut_runs(courses: Sequence[Course], study: Study) -> list[Course]:
    """Keep only the runs in which the pedals cut no trial short, if there are such runs."""
    cut = {trial.run for trial in (*study.trials, *study.hidden) if trial.cut_s}
    has_whole = any(trial.run not in cut for trial in (*study.trials, *study.hidden))
    return [course for course in courses if not (has_whole and course.trial.run in cut)]


def _with_decisions(passages: Sequence[Passage]) -> list[Passage]:
    return [passage for passage in passages if passage.decided.any()]
