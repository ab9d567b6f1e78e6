"""Counting a detector's hits and false triggers, and choosing the threshold that balances them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.stats import binom

from bcid.analysis.mrcp.pulses import HIT_WITHIN_S
from bcid.arrays import Floats

_STEP = 0.05
_THRESHOLDS = np.arange(1.0, 12.0, _STEP)
# A false trigger costs this many hits. A stray pulse only dilutes the therapy, whereas a miss
# withholds it.
_FALSE_COST = 0.5
# Counts are smoothed over thresholds with this sigma, so that none of a calibration's few false
# triggers sets the threshold alone.
_SMOOTHING = 0.15


class Score(NamedTuple):
    movements: int
    delays_s: Floats  # the time from its movement's onset to each hit
    false_triggers: int
    minutes: float

    @property
    def hits(self) -> int:
        return len(self.delays_s)

    @property
    def hit_rate(self) -> float:
        return self.hits / self.movements

    @property
    def false_per_min(self) -> float:
        return self.false_triggers / self.minutes

    @property
    def p_value(self) -> float:
        """Return the probability of this many hits from as many triggers at random times."""
        per_s = (self.hits + self.false_triggers) / (60 * self.minutes)
        return float(binom.sf(self.hits - 1, self.movements, min(1.0, per_s * 2 * HIT_WITHIN_S)))


class Stretch(NamedTuple):
    """A detector's evidence over held-out data."""

    times_s: Floats
    evidence: Floats  # NaN where there was no decision
    onsets_s: Floats
    duration_s: float

    def score(self, threshold: float, refractory_s: float) -> Score:
        above_s = self.times_s[self.evidence > threshold]
        triggers_s, at = [], 0
        while at < len(above_s):
            triggers_s.append(above_s[at])
            at = int(above_s.searchsorted(above_s[at] + refractory_s - 1e-6))
        return score_triggers(np.array(triggers_s), self.onsets_s, self.duration_s)


def score_triggers(triggers_s: Floats, onsets_s: Floats, duration_s: float) -> Score:
    """Score triggers. The first within 0.75 s of an onset is a hit, and all others are false."""
    first = triggers_s.searchsorted(onsets_s - HIT_WITHIN_S)
    delays_s = np.append(triggers_s, np.inf)[first] - onsets_s
    # Onsets that are close together cannot share a trigger.
    hit = (delays_s <= HIT_WITHIN_S) & (
        np.diff(np.where(delays_s <= HIT_WITHIN_S, first, -1), prepend=-1) != 0
    )
    return Score(len(onsets_s), delays_s[hit], len(triggers_s) - int(hit.sum()), duration_s / 60)


def pool(scores: Sequence[Score]) -> Score:
    movements, delays_s, false_triggers, minutes = zip(*scores, strict=True)
    return Score(sum(movements), np.concatenate(delays_s), sum(false_triggers), sum(minutes))


def choose_threshold(
    stretches: Sequence[Stretch], refractory_s: float, max_false_per_min: float
) -> float:
    """Return the threshold that best trades hits against false triggers, within their limit."""
    scores = [pool([each.score(at, refractory_s) for each in stretches]) for at in _THRESHOLDS]
    counts = np.array([(score.hits, score.false_triggers) for score in scores], np.float64)
    hits, false = gaussian_filter1d(counts, _SMOOTHING / _STEP, axis=0, mode="nearest").T
    allowed = false <= max(max_false_per_min * scores[0].minutes, false.min())
    worth = np.where(allowed, hits - _FALSE_COST * false, -np.inf)
    # Of the thresholds that are about equally good, take the median, for a margin on both sides.
    return float(np.median(_THRESHOLDS[worth >= worth.max() - 0.25]))
