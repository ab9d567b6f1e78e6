"""Bringing an XDF stream's time stamps from the sender's clock to the recorder's."""

from itertools import pairwise

import numpy as np

from bcid.arrays import Floats
from bcid.recording.xdf_parser import XdfStream

_RESET_S = 1.0  # An offset that jumps by this much belongs to another clock.
_LATEST_S = 1e13


def recorder_times_s(stream: XdfStream) -> Floats:
    """Return the stream's times on the recorder's clock.

    The offsets are noisy, so one robust line is fitted to them, and a new one after the sender
    restarts with another clock.
    """
    times_s = np.clip(stream.times_s, -_LATEST_S, _LATEST_S)
    offsets = np.reshape(stream.offsets, (-1, 3)).astype(float)
    offsets = offsets[(np.abs(offsets) < _LATEST_S).all(axis=1)]
    if not len(offsets):
        return times_s
    clocks = np.split(offsets, np.flatnonzero(np.abs(np.diff(offsets[:, 2])) > _RESET_S) + 1)
    # A lone offset among many is a bad measurement, such as LSL leaves when an outlet closes.
    clocks = [clock for clock in clocks if len(clock) > 1] or clocks[:1]
    changes = [_change(times_s, int(a[-1, 0]), int(b[0, 0])) for a, b in pairwise(clocks)]
    parts = np.split(times_s, np.maximum.accumulate(np.array(changes, int)))
    pairs = zip(parts, clocks, strict=True)
    return np.concatenate(
        [part + _offset_s(clock[:, 1], clock[:, 2], part) for part, clock in pairs]
    )


def _change(times_s: Floats, earliest: int, latest: int) -> int:
    """Return the first row on the new clock, where the time stamps jump between these rows."""
    start = max(0, earliest - 1)
    jumps_s = np.abs(np.diff(times_s[start : latest + 1]))
    return start + 1 + int(jumps_s.argmax()) if (jumps_s > _RESET_S).any() else latest


def _offset_s(measured_s: Floats, offsets_s: Floats, times_s: Floats) -> Floats:
    """Return the offset at these times, from a line fitted to the measured offsets.

    Its slope is the median slope between measurements half the span apart, as in Theil's method.
    """
    half = len(measured_s) // 2
    spans_s = measured_s[half:] - measured_s[: len(measured_s) - half]
    rises_s = offsets_s[half:] - offsets_s[: len(offsets_s) - half]
    apart = spans_s > 1.0
    slope = float(np.median(rises_s[apart] / spans_s[apart])) if apart.any() else 0.0
    level_s = np.median(offsets_s - slope * (measured_s - measured_s[0]))
    return level_s + slope * (times_s - measured_s[0])
