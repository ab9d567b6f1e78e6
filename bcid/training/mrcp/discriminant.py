"""The `mrcp` detector: two learned spatial filters, and a linear discriminant over 3 s of them.

The discriminant is the matched filter for this person's noise: it weighs the average MRCP by the
inverse covariance of the EEG between movements. Each window has its own mean taken out, so offsets
need no high-pass filter, which would distort so slow a wave and ring after an artifact.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg, signal

from bcid.arrays import Floats
from bcid.config import Config
from bcid.dsp import biquads
from bcid.training.mrcp.detector import DetectorTrainer

_WINDOW_S = 3.0
_LOW_PASS_HZ = 3.0
_SOURCES = 2
_SHRINKAGE = 0.05
_BATCH = 1024  # This many windows are centred at once, to bound memory.


def design(rate_hz: float, config: Config) -> Floats:
    low_pass = signal.butter(2, min(_LOW_PASS_HZ, 0.45 * rate_hz), fs=rate_hz, output="sos")
    return np.vstack([low_pass, biquads.notches(config.signal.mains_hz, rate_hz)])


def fit(moving_uv: Floats, resting_uv: Floats, channels: Sequence[str]) -> tuple[Floats, Floats]:
    """Return the (channels, sources) spatial filter and the (taps, sources) weights.

    Both inputs are (windows, taps, channels).
    """
    template_uv = _centred(moving_uv.mean(axis=0) - resting_uv.mean(axis=0))
    batches = np.split(resting_uv, range(_BATCH, len(resting_uv), _BATCH))
    products = sum(np.tensordot(x, x, axes=((0, 1), (0, 1))) for x in map(_centred, batches))
    # These filters maximise the ratio of the average's power to the background's, as in xDAWN.
    background = _shrunk(np.divide(products, resting_uv[..., 0].size), 1e-4)
    spatial = linalg.eigh(template_uv.T @ template_uv, background)[1][:, -_SOURCES:]
    features = _centred(resting_uv @ spatial).reshape(len(resting_uv), -1)
    covariance = _shrunk(np.cov(features.T), _SHRINKAGE)
    weights = np.linalg.solve(covariance, (template_uv @ spatial).ravel())
    weights = weights.reshape(-1, spatial.shape[1])
    return spatial, weights - weights.mean(axis=0)


def _centred(windows: Floats) -> Floats:
    """Return (..., taps, channels) windows, each less its own mean."""
    return windows - windows.mean(axis=-2, keepdims=True)


def _shrunk(covariance: Floats, share: float) -> Floats:
    return covariance + share * np.trace(covariance) / len(covariance) * np.eye(len(covariance))


TRAINER = DetectorTrainer("mrcp", _WINDOW_S, design, fit)
