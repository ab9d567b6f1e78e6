"""Early stopping, on a stretch of time that the network is not fitted to."""

import math
from collections.abc import Callable

import numpy as np

from bcid.arrays import Floats

_FITTED_SHARE = 70 / 85  # This is the published split of 70/15/15, with the test part set aside.
_PATIENCE = 6

Weights = dict[str, Floats]


def split(examples: int) -> tuple[slice, slice]:
    """Return the slices to fit on and to validate on. A random split would leak between them."""
    edge = round(examples * _FITTED_SHARE)
    return slice(edge), slice(edge, None)


def best_weights(
    run_epoch: Callable[[], float], read_weights: Callable[[], Weights], max_epochs: int
) -> Weights:
    """Train until the validation error stops falling, and return the best epoch's weights.

    `run_epoch` fits for one more pass and returns the validation error.
    """
    best: Weights = {}
    lowest, stale = math.inf, 0
    for _ in range(max_epochs):
        error = run_epoch()
        if error < lowest or not best:
            best = {name: np.array(array, np.float64) for name, array in read_weights().items()}
            lowest, stale = error, 0
        elif (stale := stale + 1) >= _PATIENCE:
            break
    return best
