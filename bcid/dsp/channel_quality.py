"""Ratings of each electrode's raw EEG, for the operator. The loop's checks are in quality.py."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bcid.arrays import Floats
from bcid.dsp.hum import HUM_LIMIT_UV
from bcid.dsp.quality import NEAR_RAILED_SHARE, RAILED_SHARE

NOISE_LIMIT_UV = 50.0
_FLAT_UV = 0.1  # This is below any amplifier's own noise.
_BAND_HZ = (2.0, 40.0)
_MAINS_WIDTH_HZ = 2.0
_SPIKE_UV = 500.0

# Each problem has the channel's rating and a remedy. The worst problems come first.
PROBLEMS = {
    "no data": ("bad", "Check the amplifier: it sends no numbers for this channel."),
    "railed": ("bad", "Plug its lead in and add gel. If all are railed, check the reference."),
    "flat": ("bad", "Check that its lead is plugged in, and that no gel joins it to another."),
    "high impedance": ("bad", "Part the hair, clean the skin and add gel."),
    "nearly railed": ("fair", "Add gel and let it settle, or lower source.gain."),
    "mains": ("fair", "Add gel, check the bias electrode, and keep power cables away."),
    "noisy": ("fair", "Fix the lead to the cap, and ask the participant to relax and keep still."),
    "raised impedance": ("fair", "Add gel and rub it in."),
}


class ChannelQuality(NamedTuple):
    quality: str  # This is "good", "fair" or "bad".
    problem: str  # This is a key of PROBLEMS, or "" for a good channel.
    offset_uv: float
    noise_uv: float  # This is the RMS from 2 to 40 Hz.
    mains_uv: float  # This is the RMS at the mains frequency.


def rate_channels(
    samples_uv: Floats,
    rate_hz: float,
    full_scale_uv: float | None = None,
    mains_hz: Sequence[float] = (50.0, 60.0),
) -> list[ChannelQuality]:
    """Rate each channel of at least 0.5 s of unfiltered, gapless (samples, channels)."""
    finite = np.isfinite(samples_uv).all(axis=0)
    samples_uv = _without_spikes(np.where(finite, samples_uv, 0.0))
    hz, power = _spectrum(samples_uv, rate_hz)
    noise_uv = np.sqrt(power[(hz >= _BAND_HZ[0]) & (hz <= _BAND_HZ[1])].sum(axis=0))
    near_mains = (np.abs(hz[:, None] - np.array(mains_hz)) <= _MAINS_WIDTH_HZ).any(axis=1)
    mains_uv = np.sqrt(power[near_mains].sum(axis=0))
    share = np.abs(samples_uv).max(axis=0) / (full_scale_uv or np.inf)
    found = {
        "no data": ~finite,
        "railed": share > RAILED_SHARE,
        "flat": np.ptp(samples_uv, axis=0) < _FLAT_UV,
        "nearly railed": share > NEAR_RAILED_SHARE,
        "mains": mains_uv > HUM_LIMIT_UV,
        "noisy": noise_uv > NOISE_LIMIT_UV,
    }
    problems = np.select(list(found.values()), list(found), "").tolist()
    figures = np.column_stack([samples_uv.mean(axis=0), noise_uv, mains_uv])
    figures[~finite] = np.nan
    return [
        ChannelQuality(quality_of(problem), problem, *row)
        for problem, row in zip(problems, figures.tolist(), strict=True)
    ]


def quality_of(problem: str) -> str:
    return PROBLEMS[problem][0] if problem else "good"


def _without_spikes(samples_uv: Floats) -> Floats:
    """Remove the Cyton's one-sample spikes, which the loop repairs and no electrode causes."""
    padded = np.pad(samples_uv, ((1, 1), (0, 0)), "reflect")
    middle = (padded[:-2] + padded[2:]) / 2
    jumps = np.minimum(np.abs(samples_uv - padded[:-2]), np.abs(samples_uv - padded[2:]))
    spikes = jumps > _SPIKE_UV + 4 * np.median(jumps, axis=0)
    return np.where(spikes, middle, samples_uv)


def _spectrum(samples_uv: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """Return the frequencies, and the power at each in µV² once the linear drift is removed."""
    length = len(samples_uv)
    ramp = np.linspace(-1, 1, length)
    centred = samples_uv - samples_uv.mean(axis=0)
    centred -= np.outer(ramp, ramp @ centred / (ramp @ ramp))
    window = np.hanning(length)
    power = np.abs(np.fft.rfft(centred * window[:, None], axis=0)) ** 2
    return np.arange(len(power), dtype=float) * rate_hz / length, power * 2 / (
        length * (window @ window)
    )
