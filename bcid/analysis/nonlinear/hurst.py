"""The Hurst exponent, by rescaled range."""

import functools
from typing import Literal

import numpy as np
from scipy.interpolate import make_interp_spline

from bcid.arrays import Floats

HurstMethod = Literal["corrected", "plain"]

_SHORTEST = 16
_SIZES = 10
_CALIBRATED_AT = np.linspace(0.05, 0.95, 7)
_CALIBRATION_SAMPLES = 2**18


def hurst_exponent(values: Floats, method: HurstMethod = "corrected") -> float:
    """Return the slope of log(R/S) against log(n), by default corrected for its bias.

    The plain slope, which Mercado 2019 reports, is about 0.57 for a few seconds of white noise,
    and squeezes every other value towards 0.7. The corrected one is the H whose fractional noise
    has this slope on average. Beyond 1, the signal drifts more than any such noise.
    """
    slope = _slopes(values[None])[0]
    if method == "plain":
        return float(slope)
    line = make_interp_spline(_expected_slopes(len(values)), _CALIBRATED_AT, k=1)
    return float(line(slope))


def _slopes(rows: Floats) -> Floats:
    """Return the slope of log(R/S) against log(n) for each row of (rows, samples)."""
    length = rows.shape[1]
    sizes = np.unique(np.geomspace(_SHORTEST, length // 2, _SIZES).astype(np.int64))
    ratios = []
    for size in sizes:
        pieces = rows[:, : length // size * size].reshape(len(rows), -1, size)
        walks = (pieces - pieces.mean(axis=2, keepdims=True)).cumsum(axis=2)
        deviations = pieces.std(axis=2)
        rescaled = np.ptp(walks, axis=2) / np.where(deviations > 0, deviations, np.inf)
        ratios.append(rescaled.sum(axis=1) / np.maximum((deviations > 0).sum(axis=1), 1))
    return np.polyfit(np.log(sizes), np.log(np.maximum(ratios, 1e-12)), 1)[0]


@functools.cache
def _expected_slopes(length: int) -> Floats:
    """Return the mean slope of fractional noise of this length, at each H of _CALIBRATED_AT."""
    count = max(8, _CALIBRATION_SAMPLES // length)
    noises = (_fractional_noise(hurst, length, count) for hurst in _CALIBRATED_AT)
    return np.array([_slopes(noise).mean() for noise in noises])


def _fractional_noise(hurst: float, length: int, count: int) -> Floats:
    """Return (count, length) exact fractional Gaussian noise (Davies and Harte 1987).

    The method embeds the noise's covariance in a circulant matrix.
    """
    powers = np.abs(np.arange(-1, length + 2)) ** (2 * hurst)
    covariance = np.diff(powers, 2) / 2
    spectrum = np.fft.rfft(np.concatenate([covariance, covariance[-2:0:-1]])).real
    white = np.random.default_rng(0).standard_normal((count, 2 * length))
    return np.fft.irfft(np.fft.rfft(white) * np.sqrt(spectrum.clip(0)))[:, :length]
