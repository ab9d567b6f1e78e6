"""The few filter sections that a session designs for itself, in scipy's `sos` layout.

Importing scipy.signal costs 75 MB and a second. Other filters are designed with it in
training and stored in the model.
"""

import math
from collections.abc import Iterable

import numpy as np

from bcid.arrays import Floats

_NOTCH_WIDTH_HZ = 4.0  # This covers the drift of both the grid and the board's clock.


def notches(frequencies_hz: Iterable[float], rate_hz: float) -> Floats:
    """Return a notch for each frequency below half the rate, with shape (sections, 6)."""
    gain = 1 / (1 + math.tan(math.pi * _NOTCH_WIDTH_HZ / rate_hz))
    middles = [
        -2 * gain * math.cos(2 * math.pi * hz / rate_hz)
        for hz in frequencies_hz
        if hz < rate_hz / 2
    ]
    return np.array([[gain, t, gain, 1, t, 2 * gain - 1] for t in middles]).reshape(-1, 6)


def high_pass(cutoff_hz: float, rate_hz: float) -> Floats:
    """Return a first-order Butterworth section, with shape (1, 6)."""
    k = math.tan(math.pi * cutoff_hz / rate_hz)
    return np.array([[1, -1, 0, 1 + k, k - 1, 0]]) / (1 + k)


def low_pass(cutoff_hz: float, rate_hz: float) -> Floats:
    """Return a first-order Butterworth section, with shape (1, 6)."""
    k = math.tan(math.pi * cutoff_hz / rate_hz)
    return np.array([[k, k, 0, 1 + k, k - 1, 0]]) / (1 + k)
