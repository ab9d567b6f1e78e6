"""Scores of how well held-out decisions tell the classes apart.

Hops within a trial are alike, so whatever is resampled or shuffled here is a whole trial.
"""

from collections.abc import Sequence
from itertools import groupby
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from bcid.arrays import Bools, Floats, Ints
from bcid.errors import InputError
from bcid.training.imagery.chance import SIGNIFICANCE
from bcid.training.imagery.cued import Course
from bcid.training.imagery.held_out import Passage

_DRAWS = 2000
# Each pair of trials in different folds counts twice, as each helps to predict the other. That
# doubles the variance under chance, and shuffling without refitting does not show it.
_REUSE = np.sqrt(2)


class Fold(NamedTuple):
    """The pairwise comparisons of one fold's trials, from which its AUC is computed."""

    imagery: Bools  # whether each trial is imagery
    hops: Floats  # how many decisions each trial has
    wins: Floats  # [i, j]: the pairs of hops in which trial i is above trial j; a tie is half

    def auc(self, imagery: Ints | Bools, rest: Ints | Bools) -> Floats:
        """Return the AUC of each draw, from how often each trial counts as imagery and as rest."""
        won = ((imagery @ self.wins) * rest).sum(axis=-1)
        return won / ((imagery @ self.hops) * (rest @ self.hops))

    def resampled(self, generator: np.random.Generator) -> Floats:
        sides = self.imagery, ~self.imagery
        counts = [generator.multinomial(side.sum(), side / side.sum(), _DRAWS) for side in sides]
        return self.auc(*counts)

    def shuffled(self, generator: np.random.Generator) -> Floats:
        imagery = generator.permuted(np.tile(self.imagery, (_DRAWS, 1)), axis=1)
        return self.auc(imagery, ~imagery)


Scored = tuple[int, int, Floats]  # a trial's fold, its label, and the values that it is ranked by


def by_hop(passages: Sequence[Passage], lead_s: float) -> list[Scored]:
    """Rank each decision by its log-odds, which keep an order that 1 − p rounds away."""
    return [
        (passage.fold, label, np.logaddexp.reduce(passage.odds[hops], axis=1))
        for passage in passages
        for label, hops in passage.scored(lead_s)
    ]


def by_trial(courses: Sequence[Course]) -> list[Scored]:
    """Rank each trial by its mean evidence, for trials that ended as soon as they were answered."""
    return [
        (course.fold, course.trial.label, np.array([course.mean_evidence]))
        for course in courses
        if course.mean_evidence is not None
    ]


def _rank(scored: Sequence[Scored]) -> list[Fold]:
    """Return the folds that have both rest and imagery."""
    folds = []
    for _, group in groupby(scored, key=lambda each: each[0]):
        _, labels, values = zip(*group, strict=True)
        imagery, trials = np.array(labels) > 0, [np.sort(each) for each in values]
        if len(set(imagery)) < 2:
            continue
        wins = [
            [(b.searchsorted(a) + b.searchsorted(a, "right")).sum() / 2 for b in trials]
            for a in trials
        ]
        folds.append(Fold(imagery, np.array([len(t) for t in trials], float), np.array(wins)))
    if not folds:
        raise InputError(
            "Too few trials are clean to test the decoder on.",
            "Check the electrodes, and record more.",
        )
    return folds


def _mean_auc(folds: Sequence[Fold]) -> float:
    return float(np.mean([fold.auc(fold.imagery, ~fold.imagery) for fold in folds]))


def auc(passages: Sequence[Passage], lead_s: float) -> float:
    """Return the AUC of any imagery against rest, averaged over the folds."""
    return _mean_auc(_rank(by_hop(passages, lead_s)))


def trial_auc(courses: Sequence[Course]) -> float:
    """Return the AUC of whole trials, with the folds pooled."""
    return _mean_auc(_rank([(0, label, values) for _, label, values in by_trial(courses)]))


def discrimination(scored: Sequence[Scored], seed: int) -> dict[str, Any]:
    """Return the AUC, its 95% bootstrap interval, its p-value and chance's 95th percentile."""
    folds, generator = _rank(scored), np.random.default_rng(seed)
    found = _mean_auc(folds)
    resampled = np.mean([fold.resampled(generator) for fold in folds], axis=0)
    chance = 0.5 + _REUSE * (np.mean([fold.shuffled(generator) for fold in folds], axis=0) - 0.5)
    return {
        "auc": found,
        "auc_interval": np.quantile(resampled, [0.025, 0.975]).tolist(),
        "chance_auc": min(1.0, float(np.quantile(chance, 1 - SIGNIFICANCE))),
        "p_value": float((1 + (chance >= found).sum()) / (1 + _DRAWS)),
        "trials": sum(len(fold.imagery) for fold in folds),
    }


def tells_speeds_apart(passages: Sequence[Passage], lead_s: float) -> bool:
    """Return whether imagery trials get their own class significantly more often than by chance."""
    right: dict[int, list[bool]] = {}
    for passage in passages:
        for label, hops in passage.scored(lead_s):
            if label:
                guess = 1 + passage.odds[hops].mean(axis=0).argmax()
                right.setdefault(label, []).append(guess == label)
    if len(right) < 2:
        return False
    chance = 1 / len(right)
    spread = chance * np.sqrt(sum(chance * (1 - chance) / len(of) for of in right.values()))
    excess = np.mean([np.mean(of) for of in right.values()]) - chance
    return NormalDist().cdf(-excess / (_REUSE * spread)) < SIGNIFICANCE


def classification(passages: Sequence[Passage], lead_s: float) -> dict[str, Any]:
    """Score the hops. The confusion matrix has true classes in rows and predictions in columns."""
    classes = passages[0].values.shape[1]
    confusion, errors = np.zeros((classes, classes), int), np.zeros(classes)
    for passage in passages:
        for label, hops in passage.scored(lead_s):
            values = passage.values[hops]
            confusion[label] += np.bincount(values.argmax(axis=1), minlength=classes)
            errors[label] += ((values[:, 0] - (label == 0)) ** 2).sum()
    totals = confusion.sum(axis=1)
    possible = sum(p.during(trial, lead_s).sum() for p in passages for trial in p.trials)
    return {
        "balanced_accuracy": float(np.mean(confusion.diagonal() / totals)),
        "confusion": confusion.tolist(),
        "brier": float(errors[0] / totals[0] + errors[1:].sum() / totals[1:].sum()) / 2,
        "decided_share": float(totals.sum() / possible),
    }
