"""What is wrong with a recording: gaps, railed and flat channels, mains noise."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bcid.arrays import Floats
from bcid.dsp.channel_quality import rate_channels
from bcid.dsp.quality import NEAR_RAILED_SHARE, RAILED_SHARE
from bcid.recording import grid
from bcid.recording.readers.units import full_scale_uv
from bcid.recording.recording import Recording

_MAINS_HZ = (50.0, 60.0)
_MAINS_UV = 10.0  # RMS, and well above the other frequency, which tells it from muscle
_WINDOW_S, _WINDOWS = 1.0, 30
_WORTH_A_WORD = 0.005  # of the time
_FLAT_S = 0.2


class Gap(NamedTuple):
    onset_s: float
    samples: int


class ChannelHealth(NamedTuple):
    name: str
    median_uv: float
    noise_uv: float  # RMS from 2 to 40 Hz
    mains_uv: float  # RMS at one mains frequency, beyond what is there at the other
    mains_hz: float | None  # where it stands out
    railed: float  # this and the rest are shares of the time
    nearly_railed: float
    flat: float
    missing: float  # beyond the gaps


@dataclass(frozen=True)
class Health:
    gaps: list[Gap]
    channels: list[ChannelHealth]

    @property
    def lost_samples(self) -> int:
        return sum(gap.samples for gap in self.gaps)

    @property
    def mains_hz(self) -> float | None:
        found = [channel.mains_hz for channel in self.channels if channel.mains_hz]
        return max(_MAINS_HZ, key=found.count) if found else None

    def names(self, share: str) -> list[str]:
        """The channels that are railed, flat and so on for a noteworthy share of the time."""
        return [c.name for c in self.channels if getattr(c, share) > _WORTH_A_WORD]

    def problems(self) -> Iterator[str]:
        if self.gaps:
            longest = max(self.gaps, key=lambda gap: gap.samples)
            yield (
                f"Gaps: {len(self.gaps):,}, with {self.lost_samples:,} samples lost; the longest "
                f"is {longest.samples:,} at {longest.onset_s:.3f} s."
            )
        for share in ("railed", "nearly_railed", "flat", "missing"):
            named = self.names(share)
            parts = [
                f"{c.name} ({getattr(c, share):.0%})" for c in self.channels if c.name in named
            ]
            if parts:
                yield f"{share.replace('_', ' ').capitalize()}: {', '.join(parts)} of the time."
        if humming := [channel for channel in self.channels if channel.mains_hz]:
            yield (
                f"Mains noise at {self.mains_hz:g} Hz, up to "
                f"{max(c.mains_uv for c in humming):,.0f} µV RMS: "
                f"{', '.join(c.name for c in humming)}."
            )


def examine(recording: Recording) -> Health:
    columns = [at for at, name in enumerate(recording.channels) if name not in recording.extras]
    lost = grid.lost_rows(recording.samples_uv)
    gaps = [
        Gap(start / recording.rate_hz, stop - start)
        for start, stop in grid.stretches(lost).tolist()
    ]
    channels = [
        _examine_channel(recording, recording.channels[at], recording.samples_uv[:, at][~lost])
        for at in columns
    ]
    return Health(gaps, channels)


def _examine_channel(recording: Recording, name: str, samples_uv: Floats) -> ChannelHealth:
    known_uv = np.clip(samples_uv[~np.isnan(samples_uv)], -1e30, 1e30)
    if not len(known_uv):
        return ChannelHealth(name, np.nan, np.nan, np.nan, None, 0.0, 0.0, 0.0, 1.0)
    size_uv = np.abs(known_uv)
    scale_uv = recording.full_scale_uv or _evident_full_scale_uv(known_uv)
    railed = size_uv > RAILED_SHARE * scale_uv
    if not recording.full_scale_uv:
        railed |= _clipped(known_uv)
    still = grid.stretches((np.diff(known_uv) == 0) & ~railed[1:])
    lengths = np.diff(still)[:, 0] + 1
    return ChannelHealth(
        name,
        float(np.median(known_uv)),
        *_noise(known_uv, recording.rate_hz),
        railed=float(railed.mean()),
        nearly_railed=float(((size_uv > NEAR_RAILED_SHARE * scale_uv) & ~railed).mean()),
        flat=float(lengths[lengths > _FLAT_S * recording.rate_hz].sum() / len(known_uv)),
        missing=1 - len(known_uv) / len(samples_uv),
    )


def _evident_full_scale_uv(samples_uv: Floats) -> float:
    """A channel that peaks at just the Cyton's limit came from one, whatever the file says."""
    limit_uv = full_scale_uv(None)
    return limit_uv if abs(np.abs(samples_uv).max() - limit_uv) < 1 else np.inf


def _clipped(samples_uv: Floats) -> np.ndarray:
    """Held at its highest or lowest value, other than the zero of an unused input."""
    low, high = samples_uv.min(), samples_uv.max()
    extreme = ((samples_uv == low) | (samples_uv == high)) & (samples_uv != 0)
    return extreme & (np.diff(samples_uv, prepend=np.nan) == 0) & (low < high)


def _noise(samples_uv: Floats, rate_hz: float) -> tuple[float, float, float | None]:
    """The medians over seconds drawn evenly from the whole recording."""
    length = round(_WINDOW_S * rate_hz)
    if not 16 <= length <= len(samples_uv):
        return np.nan, np.nan, None
    starts = np.linspace(0, len(samples_uv) - length, _WINDOWS).astype(int)
    windows = samples_uv[np.arange(length)[:, None] + starts]
    rated = [rate_channels(windows, rate_hz, mains_hz=[hz]) for hz in _MAINS_HZ]
    mains_uv = np.median([[window.mains_uv for window in each] for each in rated], axis=1)
    stands_out = mains_uv.max() > max(_MAINS_UV, 3 * mains_uv.min())
    noise_uv = float(np.median([window.noise_uv for window in rated[0]]))
    above_uv = float(np.sqrt(np.ptp(mains_uv**2)))
    return noise_uv, above_uv, _MAINS_HZ[mains_uv.argmax()] if stands_out else None
