"""The `mrcp-matched` detector: the classic matched filter on Cz's Laplacian, for 2 s up to PN."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from bcid.analysis.mrcp.cleaning import vertex_laplacian
from bcid.arrays import Floats
from bcid.config import Config
from bcid.dsp import biquads
from bcid.training.mrcp.detector import DetectorTrainer

_WINDOW_S = 2.0
_BAND_HZ = (0.05, 3.0)


def design(rate_hz: float, config: Config) -> Floats:
    band_pass = signal.butter(2, _BAND_HZ, "bandpass", fs=rate_hz, output="sos")
    return np.vstack([band_pass, biquads.notches(config.signal.mains_hz, rate_hz)])


def fit(moving_uv: Floats, resting_uv: Floats, channels: Sequence[str]) -> tuple[Floats, Floats]:
    """Return the Laplacian's weights and the average MRCP, in whichever sign the wiring gives."""
    spatial = vertex_laplacian(channels)[:, None]
    return spatial, moving_uv.mean(axis=0) @ spatial


TRAINER = DetectorTrainer("mrcp-matched", _WINDOW_S, design, fit)
