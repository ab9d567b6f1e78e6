"""The Hurst exponent, correlation dimension and largest Lyapunov exponent, window by window."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed
from scipy import signal

from bcid.analysis.nonlinear.attractor import correlation_dimension, lyapunov_exponent
from bcid.analysis.nonlinear.embedding import choose_delay, choose_dimension, embed
from bcid.analysis.nonlinear.hurst import HurstMethod, hurst_exponent
from bcid.analysis.targets.series import zero_phase
from bcid.arrays import Floats, Ints
from bcid.errors import InputError
from bcid.recording.recording import Recording

WINDOW_S = 3.0
LYAPUNOV_DIMENSION = 5
MIN_SAMPLES, MAX_SAMPLES = 128, 50_000


class Indices(NamedTuple):
    hurst: float
    correlation_dimension: float
    lyapunov_per_s: float  # in nats per second
    delay_s: float
    embedding_dimension: float


class Windowed(NamedTuple):
    window_s: float
    starts_s: Floats
    channels: tuple[str, ...]
    values: Floats  # (channels, windows, the fields of Indices); NaN for a flat or broken window

    def medians(self) -> dict[str, Indices]:
        return {
            channel: Indices(*map(_median, table.T))
            for channel, table in zip(self.channels, self.values, strict=True)
        }


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else math.nan


def indices(
    values: Floats,
    rate_hz: float,
    lyapunov_dimension: int = LYAPUNOV_DIMENSION,
    hurst: HurstMethod = "corrected",
) -> Indices:
    """Return the indices of one (samples,) window, or NaN if it is flat or has a gap."""
    if not (np.isfinite(values).all() and np.ptp(values) > 0):
        return Indices(*[math.nan] * len(Indices._fields))
    values = (values - values.mean()) / values.std()
    delay = choose_delay(values)
    dimension = choose_dimension(values, delay)
    apart = 2 * delay
    exponent = lyapunov_exponent(embed(values, lyapunov_dimension, delay), delay, apart)
    return Indices(
        hurst_exponent(values, hurst),
        correlation_dimension(embed(values, dimension, delay), apart),
        exponent * rate_hz,
        delay / rate_hz,
        dimension,
    )


def windowed_indices(
    recording: Recording,
    window_s: float,
    band_hz: tuple[float, float] | None,
    lyapunov_dimension: int,
    progress: Callable[[str, int, int], None],
    hurst: HurstMethod = "corrected",
    starts: Ints | None = None,
) -> Windowed:
    """Measure the windows that begin at the samples `starts`, or else windows laid end to end."""
    rate_hz = recording.rate_hz
    length = round(window_s * rate_hz)
    if not MIN_SAMPLES <= length <= MAX_SAMPLES:
        raise InputError(
            f"A window of {window_s:g} s has {length:,} samples at {rate_hz:g} Hz.",
            f"Choose a --window of {MIN_SAMPLES} to {MAX_SAMPLES:,} samples.",
        )
    if starts is None:
        starts = np.arange(len(recording.samples_uv) // length) * length
    if not len(starts):
        raise InputError(
            f"{recording.path} lasts {recording.duration_s:g} s, and less than one window fits "
            "where it is needed.",
            "Shorten --window.",
        )
    channels = [_band_passed(column, band_hz, rate_hz) for column in recording.samples_uv.T]
    windows = [channel[start : start + length] for channel in channels for start in starts]
    jobs = (delayed(indices)(window, rate_hz, lyapunov_dimension, hurst) for window in windows)
    results = []
    for result in Parallel(n_jobs=-1, prefer="threads", return_as="generator")(jobs):
        results.append(result)
        progress("Measuring windows", len(results), len(windows))
    values = np.reshape(results, (len(channels), len(starts), -1))
    if np.isnan(values).all():
        raise InputError(
            f"Every window of {recording.path} is constant or has a gap.",
            "Choose other --channels, or a shorter --window.",
        )
    return Windowed(length / rate_hz, starts / rate_hz, recording.channels, values)


def _band_passed(values: Floats, band_hz: tuple[float, float] | None, rate_hz: float) -> Floats:
    known = values[np.isfinite(values)]
    # Filtering would turn a constant signal into rounding noise.
    if band_hz is None or not (len(known) and np.ptp(known)):
        return values
    if band_hz[1] >= rate_hz / 2:
        raise InputError(
            f"A band up to {band_hz[1]:g} Hz needs a rate above {rate_hz:g} Hz.", "Lower --band."
        )
    sos = signal.butter(4, band_hz, "bandpass", fs=rate_hz, output="sos")
    return zero_phase(values, sos, round(3 * rate_hz / band_hz[0]))
