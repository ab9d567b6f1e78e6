"""The first target's level at rest and its reach on each side, for the cadence policy."""

import numpy as np

from bcid.arrays import Floats
from bcid.training.continuous.steps import Steps

REST = 0  # its number among a protocol's segments
_FULL_PERCENTILE = 90  # of the stretches that are clearly away from rest
_MINOR_SIDE = 0.25  # a side that reaches less far than this share of the other is only noise


def effort_scale(steps: Steps) -> Floats:
    """(rest, gain above, gain below): full effort is 1 / gain from rest. A gain may be 0."""
    known = steps.known
    values = steps.targets[known, 0]
    if steps.segments is not None and (resting := steps.segments[known] == REST).any():
        rest = np.median(values[resting])
    else:  # zero for a velocity, and the floor for an activation
        rest = np.clip(0, *np.percentile(values, [10, 90]))
    distances = np.array([values - rest, rest - values])
    reach = np.percentile(distances, 99.9, axis=1)
    if not reach.max() > 0:
        reach = distances.max(axis=1)
    clear = _MINOR_SIDE * reach.max()
    gains = [
        1 / np.percentile(side[side > clear], _FULL_PERCENTILE) if far > clear else 0.0
        for side, far in zip(distances, reach, strict=True)
    ]
    return np.array([rest, *gains])
