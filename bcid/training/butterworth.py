"""Butterworth band-pass design. Importing scipy.signal would take a third of training's time."""

import numpy as np

from bcid.arrays import Floats

_ORDER = 4


def butterworth(band_hz: tuple[float, float], rate_hz: float) -> Floats:
    """Return a fourth-order band-pass as (4, 6) sections, with scipy.signal.butter's response.

    The analogue low-pass prototype is moved to the pre-warped band, and then made digital by the
    bilinear transform. Each section has a pair of poles, and a zero each at 0 Hz and at Nyquist.
    """
    low, high = np.tan(np.pi * np.array(band_hz) / rate_hz)
    prototype = -np.exp(1j * np.pi * np.arange(1, _ORDER, 2) / (2 * _ORDER))  # one of each pair
    centres = prototype * (high - low) / 2
    offsets = np.sqrt(centres**2 - low * high)
    analogue = np.concatenate([centres + offsets, centres - offsets])
    poles, gains = (1 + analogue) / (1 - analogue), (high - low) / np.abs(1 - analogue) ** 2
    denominators = [np.ones(_ORDER), -2 * poles.real, np.abs(poles) ** 2]
    return np.column_stack([np.outer(gains, [1, 0, -1]), *denominators])
