"""Delay embedding, which reconstructs a system's states from delayed copies of one signal."""

import math
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bcid.arrays import Floats, Ints

MAX_DIMENSION = 8
_BINS = 20
_MAX_DELAY = 100
_FALSE_GROWTH = 15.0  # This and the next are the thresholds of Kennel's tests for false neighbours.
_FALSE_DISTANCE = 2.0
_FALSE_SHARE = 0.01
_PROBES = 300  # About this many points have their nearest neighbour tested.


def embed(values: Floats, dimension: int, delay: int) -> Floats:
    """Return the (points, dimension) delay embedding of a signal. `delay` is in samples."""
    return sliding_window_view(values, (dimension - 1) * delay + 1)[:, ::delay]


def choose_delay(values: Floats) -> int:
    """Return the delay in samples at the first minimum of the mutual information.

    The method is from Fraser and Swinney 1986. A signal that decorrelates within one step, as a
    discrete map does, has no such minimum and gets a delay of 1.
    """
    centred = values - values.mean()
    if centred[1:] @ centred[:-1] < centred @ centred / math.e:
        return 1
    bins = np.minimum((values - values.min()) / np.ptp(values) * _BINS, _BINS - 1).astype(np.int64)
    longest = min(_MAX_DELAY, len(values) // (3 * MAX_DIMENSION))
    earlier = math.inf
    for delay in range(1, longest + 1):
        if (information := _mutual_information(bins[:-delay], bins[delay:])) >= earlier:
            return delay - 1
        earlier = information
    return longest


def _mutual_information(one: Ints, other: Ints) -> float:
    return _entropy(one) + _entropy(other) - _entropy(one * _BINS + other)


def _entropy(symbols: Ints) -> float:
    counts = np.bincount(symbols)
    shares = counts[counts > 0] / len(symbols)
    return float(-shares @ np.log(shares))


def choose_dimension(values: Floats, delay: int) -> int:
    """Return the lowest dimension with under 1% false nearest neighbours (Kennel et al. 1992).

    If there is none, return the dimension with the fewest.
    """
    points = embed((values / values.std()).astype(np.float32), MAX_DIMENSION + 1, delay)
    places = np.arange(len(points))
    probes = places[:: max(1, len(points) // _PROBES)]
    squares = np.zeros((len(probes), len(points)), np.float32)
    squares[np.abs(probes[:, None] - places) <= delay] = np.inf  # Exclude neighbours in time.
    shares = []
    for newest, following in pairwise(points.T):
        squares += np.square(newest[probes, None] - newest)
        distances = np.sqrt(squares.min(axis=1)) + 1e-6
        growth = np.abs(following[probes] - following[squares.argmin(axis=1)])
        false = growth > _FALSE_GROWTH * distances
        shares.append(np.mean(false | (np.hypot(distances, growth) > _FALSE_DISTANCE)))
        if shares[-1] < _FALSE_SHARE:
            break
    return 1 + int(np.argmin(shares))
