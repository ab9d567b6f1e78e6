"""Cutting a target into patterns, and warping them onto their mean (Alvarado 2019).

A pattern is a stretch of fixed length around one movement.
"""

import numpy as np
from scipy.signal import find_peaks, peak_widths

from bcid.arrays import Floats, Ints
from bcid.errors import InputError
from bcid.training.continuous.design import Examples

_PROMINENCE = 0.3  # A peak must stand out by this fraction of the target's range.
_WIDTHS = 3  # A pattern is this many times a movement's width at half height, if there is room.
_MIN_PATTERNS = 4
_BAND = 0.3


def cut_patterns(examples: Examples) -> Ints:
    """Return (patterns, length) indices of the examples around each peak of the first target.

    No two patterns overlap.
    """
    values, rows = examples.targets[:, 0], examples.rows
    peaks, _ = find_peaks(values, prominence=_PROMINENCE * np.ptp(values))
    patterns: list[Ints] = []
    if len(peaks) >= _MIN_PATTERNS:
        widths, _, left, right = peak_widths(values, peaks)
        middles = np.sort((left + right) / 2)
        length = max(2, int(min(_WIDTHS * np.median(widths), np.percentile(np.diff(middles), 10))))
        for start in np.round(middles - length / 2).astype(np.int64):
            last = start + length - 1
            free = start > (patterns[-1][-1] if patterns else -1) and last < len(rows)
            if free and rows[last] - rows[start] == length - 1:
                patterns.append(np.arange(start, last + 1))
    if len(patterns) < _MIN_PATTERNS:
        raise InputError(
            f"Prototypes need {_MIN_PATTERNS} whole movements, and the target has {len(patterns)}.",
            "Record more of them, or leave out the searches channels and prototypes.",
        )
    return np.array(patterns)


def warp_to_mean(curves: Floats) -> Floats:
    """Replace each sample by the value of the curves' mean where dynamic time warping pairs it.

    `curves` is (patterns, length). Every curve, and their mean, is first scaled to run from −1 to
    1.
    """
    curves = _spanning(curves)
    mean = _spanning(curves.mean(axis=0))
    warped = np.zeros_like(curves)
    for curve, totals in zip(warped, _path_costs(curves, mean), strict=True):
        own, paired = _cheapest_path(totals).T
        curve[:] = np.bincount(own, mean[paired]) / np.bincount(own)
    return warped


def _spanning(values: Floats) -> Floats:
    size = np.ptp(values, axis=-1, keepdims=True) + np.finfo(float).tiny
    return 2 * (values - values.min(axis=-1, keepdims=True)) / size - 1


def _path_costs(curves: Floats, mean: Floats) -> Floats:
    """Return every curve's table of cumulative DTW costs, filled one anti-diagonal at a time."""
    length = len(mean)
    totals = np.full((len(curves), length + 1, length + 1), np.inf, np.float32)
    totals[:, 0, 0] = 0
    for diagonal in range(2 * length - 1):
        own = np.arange(max(0, diagonal - length + 1), min(length, diagonal + 1))
        own = own[np.abs(2 * own - diagonal) <= _BAND * length]
        other = diagonal - own
        ways = [totals[:, own, other], totals[:, own + 1, other], totals[:, own, other + 1]]
        totals[:, own + 1, other + 1] = np.abs(curves[:, own] - mean[other]) + np.min(ways, axis=0)
    return totals.astype(np.float64)


def _cheapest_path(totals: Floats) -> Ints:
    place = (len(totals) - 1,) * 2
    path = []
    while place[0] > 0:
        own, other = place[0] - 1, place[1] - 1
        path.append((own, other))
        place = min([(own, other), (own, other + 1), (own + 1, other)], key=totals.__getitem__)
    return np.array(path)
