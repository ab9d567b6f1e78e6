"""The envelope of EMG (Úbeda et al. 2018)."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage, signal

from bcid.analysis.targets.series import Series, low_pass, zero_phase
from bcid.arrays import Floats
from bcid.dsp import biquads
from bcid.errors import InputError
from bcid.recording.recording import Recording

BAND_HZ = (30.0, 100.0)
LOW_PASS_HZ = 6.0
SUFFIX = "_envelope"
_MIN_RATE_HZ = 100.0
_PEAK_WINDOW_S = 0.05
_MAX_BRIDGE_S = 0.025


def envelopes(
    recording: Recording,
    mains_hz: Sequence[float],
    band_hz: tuple[float, float] = BAND_HZ,
    low_pass_hz: float = LOW_PASS_HZ,
) -> Series:
    """Band-pass, rectify and low-pass each channel, and scale it by its peak over 50 ms."""
    rate_hz = recording.rate_hz
    top_hz = min(band_hz[1], 0.48 * rate_hz)
    if rate_hz < _MIN_RATE_HZ or band_hz[0] >= top_hz:
        raise InputError(
            f"{recording.path} is at {rate_hz:g} Hz, too slow for EMG from {band_hz[0]:g} Hz up.",
            f"Give raw EMG at {max(_MIN_RATE_HZ, 2.5 * band_hz[0]):g} Hz or more.",
        )
    band = signal.butter(4, (band_hz[0], top_hz), "bandpass", fs=rate_hz, output="sos")
    sos = np.vstack([band, biquads.notches(mains_hz, rate_hz)])
    columns = []
    for name, raw in zip(recording.channels, recording.samples_uv.T, strict=True):
        rectified = np.abs(zero_phase(_bridged(raw, rate_hz), sos, round(rate_hz / 2)))
        smooth = low_pass(rectified, low_pass_hz, rate_hz, padtype="even").clip(0)
        window = max(1, round(_PEAK_WINDOW_S * rate_hz))
        peak = ndimage.uniform_filter1d(np.nan_to_num(smooth), window).max()
        if not peak > 0 or np.ptp(raw[np.isfinite(raw)]) == 0:
            raise InputError(
                f"{name} in {recording.path} is constant or too short, so it has no envelope.",
                "Check its electrodes, or leave it out.",
            )
        columns.append(smooth / peak)
    times_s = recording.start_s + np.arange(len(recording.samples_uv)) / rate_hz
    names = tuple(name + SUFFIX for name in recording.channels)
    return Series(times_s, np.column_stack(columns), names)


def _bridged(raw: Floats, rate_hz: float) -> Floats:
    """Interpolate across short gaps, so that a few lost samples do not split the signal."""
    known = np.isfinite(raw)
    if known.all() or not known.any():
        return raw
    long_gaps = ndimage.binary_opening(~known, np.ones(round(_MAX_BRIDGE_S * rate_hz) + 1))
    joined = np.interp(np.arange(len(raw)), np.flatnonzero(known), raw[known])
    return np.where(long_gaps, np.nan, joined)
