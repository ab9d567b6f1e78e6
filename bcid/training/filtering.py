"""Causal filtering of a whole run, with the result that the engine gets hop by hop."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from bcid.arrays import Bools, Floats
from bcid.config import Config
from bcid.dsp import biquads
from bcid.errors import InputError
from bcid.recording.playback import condition
from bcid.recording.recording import Recording
from bcid.training.butterworth import butterworth

# An unbroken part of a run: its first index, its repaired samples, and which of them are trusted.
Stretch = tuple[int, Floats, Bools]


def band_pass(band_hz: tuple[float, float], rate_hz: float, config: Config) -> Floats:
    """Return a fourth-order Butterworth band-pass and mains notches, as second-order sections."""
    if not 0 < band_hz[0] < band_hz[1]:
        raise InputError(
            f"A band cannot go from {band_hz[0]:g} to {band_hz[1]:g} Hz.",
            "Set band_hz to a frequency above 0 and then a higher one.",
        )
    if band_hz[1] >= rate_hz / 2:
        raise InputError(
            f"A band up to {band_hz[1]:g} Hz needs a rate above {rate_hz:g} Hz.",
            "Lower the band in [imagery], or choose another --decoder.",
        )
    notches = biquads.notches(config.signal.mains_hz, rate_hz)
    return np.vstack([butterworth(band_hz, rate_hz), notches])


def filter_run(run: Recording, sos: Floats, config: Config) -> Floats:
    """Return the repaired and filtered samples, with NaN where the engine would not trust them."""
    return filter_stretches(run, condition(run, config), sos[None], np.eye(len(run.channels)))


def filter_stretches(
    run: Recording, stretches: Iterable[Stretch], bank: Floats, matrix: Floats
) -> Floats:
    """Apply a spatial matrix and each filter of a bank to the stretches that `condition` gave.

    The bands lie side by side in the result. Untrusted samples become NaN.
    """
    from scipy import signal  # This import is slow, and the default decoder does without it.

    filtered = np.full((len(run.samples_uv), len(bank) * matrix.shape[1]), np.nan)
    filters = [(sos, signal.sosfilt_zi(sos)) for sos in bank]
    for start, samples_uv, trusted in stretches:
        stretch = filtered[start : start + len(samples_uv)]
        # The columns are filtered one at a time, to bound memory.
        for column, ((sos, settled), weights) in enumerate(product(filters, matrix.T)):
            mixed_uv = samples_uv @ weights
            stretch[:, column], _ = signal.sosfilt(sos, mixed_uv, zi=settled * mixed_uv[0])
        stretch[~trusted] = np.nan
    return filtered
