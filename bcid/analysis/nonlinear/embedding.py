"""Rebuilding a system's states from delayed copies of one signal."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial import KDTree

from bcid.arrays import Floats, Ints

MAX_DIMENSION = 8
_BINS = 20
_MAX_DELAY = 100
_FALSE_GROWTH = 15.0  # Kennel's two tests for a false neighbour
_FALSE_DISTANCE = 2.0
_FALSE_SHARE = 0.01


def embed(values: Floats, dimension: int, delay: int) -> Floats:
    """(points, dimension)."""
    return sliding_window_view(values, (dimension - 1) * delay + 1)[:, ::delay]


def choose_delay(values: Floats) -> int:
    """The first minimum of the mutual information with a delayed copy (Fraser and Swinney 1986).

    A map has lost its correlation after one step, and its information only fades: it gets 1.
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
    """The first with under 1% false nearest neighbours (Kennel et al. 1992), else the fewest."""
    shares = []
    for dimension in range(1, MAX_DIMENSION + 1):
        points = embed(values, dimension + 1, delay)
        distances, places = neighbours(points[:, :-1], 1, apart=delay)
        growth = np.abs(points[:, -1] - points[places[:, 0], -1])
        distances = distances[:, 0] + 1e-9 * values.std()
        false = growth > _FALSE_GROWTH * distances
        false |= np.hypot(distances, growth) > _FALSE_DISTANCE * values.std()
        shares.append(false.mean())
        if shares[-1] < _FALSE_SHARE:
            break
    return 1 + int(np.argmin(shares))


def neighbours(points: Floats, count: int, apart: int) -> tuple[Floats, Ints]:
    """The distances and places of each point's nearest, more than `apart` samples away in time."""
    distances, places = KDTree(points).query(points, min(len(points), count + 2 * apart + 1))
    too_near = np.abs(places - np.arange(len(points))[:, None]) <= apart
    order = too_near.argsort(axis=1, kind="stable")[:, :count]
    return np.take_along_axis(distances, order, 1), np.take_along_axis(places, order, 1)
