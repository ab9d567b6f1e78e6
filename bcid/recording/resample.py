"""Bringing a recording to another rate."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy.signal import resample_poly

from bcid.arrays import Floats
from bcid.errors import InputError
from bcid.recording import pieces
from bcid.recording.recording import Recording
from bcid.recording.survey import Survey

_HALF_TAPS = 10  # resample_poly's filter reaches this many samples of the slower rate each way.


def resample(recording: Recording, rate_hz: float, causal: bool = False) -> Recording:
    """Resample with a polyphase filter. Gaps stay gaps, and lazy samples stay lazy.

    The filter looks a few samples ahead; `causal` delays the result by that much instead.
    """
    if not 10 <= rate_hz <= 20_000:
        raise InputError(f"Cannot resample to {rate_hz:g} Hz.", "Give 10 to 20,000 Hz.")
    if np.isclose(rate_hz, recording.rate_hz, rtol=1e-9):
        return recording
    ratio = Fraction(rate_hz / recording.rate_hz).limit_denominator(2000)
    delay = int(np.ceil(_HALF_TAPS * max(1.0, float(ratio)))) if causal else 0
    result = _resampled(recording.samples_uv, *ratio.as_integer_ratio(), delay)
    if not pieces.is_lazy(recording.samples_uv):
        result = pieces.load(result)
    return replace(
        recording, samples_uv=result, rate_hz=rate_hz, resampled_from_hz=recording.rate_hz
    )


def _resampled(samples: Floats, up: int, down: int, delay: int) -> Floats:
    """Return a lazy array of the samples at `up` / `down` times their rate, `delay` rows late."""

    def read_finite(start: int, stop: int) -> Floats:
        piece = samples[start:stop]
        return np.where(np.isfinite(piece), piece, np.nan)

    finite = pieces.lazy(len(samples), samples.shape[1], read_finite)
    filled = Survey(finite).filled()
    # The filter's phases differ slightly in gain, which would turn an offset into a tone.
    level = filled[:1]
    reach = _HALF_TAPS * max(up, down) // up + 2

    def read(start: int, stop: int) -> Floats:
        rows = np.maximum(np.arange(start, stop) - delay, 0)
        sources = rows * down // up
        first = max(0, sources[0] - reach) // down * down  # Both rates have a sample here.
        near = slice(first, sources[-1] + reach + 1)
        result = resample_poly(filled[near] - level, up, down, padtype="edge") + level
        result = result[rows - first * up // down]
        result[np.isnan(finite[near][sources - first])] = np.nan
        return result

    return pieces.lazy(-(-len(samples) * up // down), samples.shape[1], read)
