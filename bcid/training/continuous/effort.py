"""The scale from the first target to effort, which the cadence policy uses."""

import numpy as np

from bcid.arrays import Floats
from bcid.training.continuous.steps import Steps

REST = 0  # This is the segment number of rest.
MOVING_EFFORT = 0.25  # This fraction of full effort counts as movement.
# Full effort is this percentile of the steps that are clearly away from rest.
_FULL_PERCENTILE = 90
# A side of rest that reaches less than this fraction of the other side is only noise.
_MINOR_SIDE = 0.25


def effort_scale(steps: Steps) -> Floats:
    """Return the first target's (level at rest, gain above rest, gain below rest).

    Full effort lies 1 / gain from rest. A side that is only noise has a gain of 0.
    """
    known = steps.known
    values = steps.targets[known, 0]
    if steps.segments is not None and (resting := steps.segments[known] == REST).any():
        rest = np.median(values[resting])
    else:  # Without cues, rest is zero for a velocity and the floor for an activation.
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


def efforts(steps: Steps) -> Floats:
    """Return each step's effort: 1 at full effort, and 0 at rest or where the target is unknown."""
    rest, above, below = effort_scale(steps)
    distance = np.nan_to_num(steps.targets[:, 0] - rest)
    return np.maximum(distance * above, -distance * below)
