"""Offline repair of spikes and gaps. Unlike the engine's repair, it may use later samples."""

import numpy as np
from scipy.ndimage import binary_opening

from bcid.arrays import Bools, Floats
from bcid.config import Config
from bcid.recording.recording import Recording

_SPIKE_REACH = 5
_BEFORE_PULSE_S = 0.01


def remove_spikes(samples_uv: Floats, spike_uv: float | Floats) -> Floats:
    """Replace each single-sample spike by the mean of the fifth samples before and after it.

    A spike steps away and back by more than `spike_uv`, which is one value or one for each sample.
    """
    steps = np.diff(samples_uv, axis=0)
    limits_uv = np.broadcast_to(spike_uv, samples_uv.shape)[1:-1]
    lone = (np.minimum(abs(steps[:-1]), abs(steps[1:])) > limits_uv) & (steps[:-1] * steps[1:] < 0)
    rows, columns = np.nonzero(lone)
    rows += 1
    before = samples_uv[np.maximum(rows - _SPIKE_REACH, 0), columns]
    after = samples_uv[np.minimum(rows + _SPIKE_REACH, len(samples_uv) - 1), columns]
    repaired = samples_uv.copy()
    repaired[rows, columns] = (before + after) / 2
    return repaired


def bridge(recording: Recording, config: Config) -> tuple[Floats, Bools]:
    """Return the samples with gaps and stimulation artifacts linearly interpolated, and a mask.

    The mask marks the gaps that are longer than `signal.max_gap_ms`. Both are (samples, channels).
    """
    rate_hz, samples_uv = recording.rate_hz, recording.samples_uv.copy()
    lost = ~np.isfinite(samples_uv)
    unknown = lost.copy()
    for pulse_s in recording.onsets_s("pulse"):
        start_s, stop_s = pulse_s - _BEFORE_PULSE_S, pulse_s + config.stimulator.blank_ms / 1000
        unknown[max(0, round(start_s * rate_hz)) : round(stop_s * rate_hz)] = True
    rows = np.arange(len(samples_uv))
    for column, gaps in zip(samples_uv.T, unknown.T, strict=True):
        column[gaps] = 0.0 if gaps.all() else np.interp(rows[gaps], rows[~gaps], column[~gaps])
    too_long = np.ones((round(config.signal.max_gap_ms * rate_hz / 1000) + 1, 1))
    return samples_uv, binary_opening(lost, too_long)
