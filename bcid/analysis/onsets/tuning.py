"""Tuning eDTA to the number of bursts that were expected: nOptim (Rashid 2019)."""

import math
from collections import Counter

import numpy as np
from scipy.optimize import differential_evolution
from scipy.stats import qmc

from bcid.analysis.onsets.edta import Muscle
from bcid.arrays import Floats
from bcid.config.mrcp import Emg

# These ranges are searched on a log scale. The lower bounds of `on_s` and `shortest_s` keep
# heartbeats and spikes out.
_RANGES = {
    "baseline_s": (0.1, 1.0),
    "deviations": (1.0, 20.0),
    "on_s": (0.02, 0.2),
    "off_s": (0.05, 1.5),
    "shortest_s": (0.1, 0.4),
    "outlier_deviations": (3.0, 10.0),
}
_SURVEY_POINTS = 256
_GENERATIONS = 25
_POPULATION = 30
# A count that is 10% too low differs from the true one by this fraction of itself.
_MISCOUNT = 1 / 9
_EXPECTED_VOTE_WEIGHT = 3


def tune(muscle: Muscle, start: Emg, expected: int, seed: int = 0) -> Emg:
    """Return the settings that minimise |found − count| + looseness, by differential evolution."""
    bounds = np.log(list(_RANGES.values()))

    def settings_at(point: Floats) -> Emg:
        return start.model_copy(update=dict(zip(_RANGES, np.exp(point).tolist(), strict=True)))

    survey = qmc.scale(qmc.Sobol(len(_RANGES), seed=seed).random(_SURVEY_POINTS), *bounds.T)
    counts = np.array([len(muscle.find(settings_at(point)).starts) for point in survey])
    count = _likeliest_count(counts.tolist(), expected)

    def cost(point: Floats) -> float:
        bursts = muscle.find(settings_at(point))
        return abs(len(bursts.starts) - count) + muscle.looseness(bursts)

    nearest = survey[np.argsort(abs(counts - count), kind="stable")[:_POPULATION]]
    best = differential_evolution(
        cost, bounds, maxiter=_GENERATIONS, init=nearest, seed=seed, polish=False
    )
    return settings_at(best.x)


def _likeliest_count(counts: list[int], expected: int) -> int:
    """Return the count within 10% of `expected` that most of the surveyed settings give.

    People miscount, and some settings can be found for any count near the true one, but far more
    settings give the true one. Votes for `expected` itself have extra weight.
    """
    reach = math.ceil(expected * _MISCOUNT)
    votes = Counter(count for count in counts if count and abs(count - expected) <= reach)
    votes[expected] *= _EXPECTED_VOTE_WEIGHT
    return max(votes, key=lambda count: (votes[count], -abs(count - expected)))
