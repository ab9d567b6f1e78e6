"""Bringing a recording to another rate."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy.signal import resample_poly

from bcid.errors import InputError
from bcid.recording.marks import held
from bcid.recording.recording import Recording

_HALF_TAPS = 10  # resample_poly's filter reaches this many samples of the slower rate each way


def resample(recording: Recording, rate_hz: float, causal: bool = False) -> Recording:
    """Polyphase resampling. Gaps stay gaps.

    The filter looks a few samples ahead; `causal` delays the result by that much instead.
    """
    if not 10 <= rate_hz <= 20_000:
        raise InputError(f"Cannot resample to {rate_hz:g} Hz.", "Give 10 to 20,000 Hz.")
    if np.isclose(rate_hz, recording.rate_hz, rtol=1e-9):
        return recording
    ratio = Fraction(rate_hz / recording.rate_hz).limit_denominator(2000)
    samples = recording.samples_uv
    known = np.isfinite(samples)
    bridged = np.apply_along_axis(held, 0, np.where(known, samples, np.nan))
    # The filter's phases differ slightly in gain, which would turn an offset into a tone.
    level = bridged[0]
    result = resample_poly(bridged - level, *ratio.as_integer_ratio(), padtype="edge") + level
    result[~known[np.arange(len(result)) * ratio.denominator // ratio.numerator]] = np.nan
    if causal:
        delay = int(np.ceil(_HALF_TAPS * max(1.0, float(ratio))))
        result = result[np.maximum(np.arange(len(result)) - delay, 0)]
    return replace(
        recording, samples_uv=result, rate_hz=rate_hz, resampled_from_hz=recording.rate_hz
    )
