"""Causal filtering of a whole run, with the result that the engine gets hop by hop."""

from collections.abc import Iterable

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
    return filter_stretches(run, condition(run, config), sos)


def filter_stretches(run: Recording, stretches: Iterable[Stretch], sos: Floats) -> Floats:
    """Filter the stretches that `condition` gave for a run. Untrusted samples become NaN."""
    from scipy import signal  # This import is slow, and the default decoder does without it.

    filtered = np.full_like(run.samples_uv, np.nan)
    for start, samples_uv, trusted in stretches:
        settled = signal.sosfilt_zi(sos)[:, :, None] * samples_uv[0]
        stretch, _ = signal.sosfilt(sos, samples_uv, axis=0, zi=settled)
        stretch[~trusted] = np.nan
        filtered[start : start + len(stretch)] = stretch
    return filtered
