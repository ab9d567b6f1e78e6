"""Finding the faults of a recording: gaps, railed and flat channels, and mains noise."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bcid.arrays import Bools, Floats
from bcid.dsp.channel_quality import rate_channels
from bcid.dsp.quality import NEAR_RAILED_SHARE, RAILED_SHARE
from bcid.recording import grid, pieces
from bcid.recording.median import TwoPassMedian
from bcid.recording.readers.units import full_scale_uv
from bcid.recording.recording import Recording

_MAINS_HZ = (50.0, 60.0)
# Mains noise exceeds this RMS. Unlike muscle, it is also far weaker at the other frequency.
_MAINS_UV = 10.0
_WINDOW_S, _WINDOWS = 1.0, 30
_REPORTED_SHARE = 0.005  # A fault of a channel is reported once it takes this share of the time.
_FLAT_S = 0.2


class Gap(NamedTuple):
    onset_s: float
    samples: int


class ChannelHealth(NamedTuple):
    name: str
    median_uv: float
    noise_uv: float  # RMS from 2 to 40 Hz
    mains_uv: float  # RMS at one mains frequency, beyond what is there at the other
    mains_hz: float | None  # the mains frequency that stands out, if one does
    railed: float  # This and the next two are shares of the channel's known samples.
    nearly_railed: float
    flat: float
    missing: float  # the share of the samples outside the gaps that have no value in this channel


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
        """Return the channels in which this fault, such as "flat", lasts long enough to report."""
        return [c.name for c in self.channels if getattr(c, share) > _REPORTED_SHARE]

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
    """Examine the signal channels in two passes over the samples, which may be a lazy array."""
    columns = [at for at, name in enumerate(recording.channels) if name not in recording.extras]
    examiners = [_ChannelExaminer(recording.rate_hz, recording.full_scale_uv) for _ in columns]
    lost = grid.StretchFinder()
    for _, piece in pieces.pieces(recording.samples_uv, "Examining the channels (1 of 2)"):
        lost.add(grid.lost_rows(piece))
        for examiner, known_uv in zip(examiners, _known_values(piece, columns), strict=True):
            examiner.first_pass(known_uv)
    for _, piece in pieces.pieces(recording.samples_uv, "Examining the channels (2 of 2)"):
        for examiner, known_uv in zip(examiners, _known_values(piece, columns), strict=True):
            examiner.second_pass(known_uv)
    gaps = [Gap(start / recording.rate_hz, stop - start) for start, stop in lost.found]
    present = len(recording.samples_uv) - sum(gap.samples for gap in gaps)
    pairs = zip(columns, examiners, strict=True)
    return Health(gaps, [each.result(recording.channels[at], present) for at, each in pairs])


def _known_values(piece: Floats, columns: list[int]) -> Iterator[Floats]:
    """Yield the values of each of these columns, without NaN, and small enough to square."""
    for values in piece.T[columns]:
        yield np.clip(values[~np.isnan(values)], -1e30, 1e30)


class _ChannelExaminer:
    """Examines the known values of one channel, which it is shown twice, in pieces."""

    def __init__(self, rate_hz: float, full_scale_uv: float | None) -> None:
        self._rate_hz, self._full_scale_uv = rate_hz, full_scale_uv
        self._median = TwoPassMedian()
        self._low_uv, self._high_uv, self._previous_uv = np.inf, -np.inf, np.nan
        self._seen = self._railed = self._nearly_railed = 0
        # A run of n repeats is n + 1 equal samples.
        self._repeats = grid.StretchFinder(shortest=max(1, int(_FLAT_S * rate_hz)))
        self._windows_uv = np.empty((round(_WINDOW_S * rate_hz), _WINDOWS))

    def first_pass(self, known_uv: Floats) -> None:
        self._median.first_pass(known_uv)
        self._low_uv = known_uv.min(initial=self._low_uv)
        self._high_uv = known_uv.max(initial=self._high_uv)

    def second_pass(self, known_uv: Floats) -> None:
        if not len(known_uv):
            return
        self._median.second_pass(known_uv)
        size_uv, scale_uv = np.abs(known_uv), self._full_scale_uv or self._evident_full_scale_uv()
        repeated = np.diff(known_uv, prepend=self._previous_uv) == 0
        railed = size_uv > RAILED_SHARE * scale_uv
        if not self._full_scale_uv:
            railed |= repeated & self._at_extreme(known_uv)
        nearly_railed = (size_uv > NEAR_RAILED_SHARE * scale_uv) & ~railed
        self._railed += int(np.count_nonzero(railed))
        self._nearly_railed += int(np.count_nonzero(nearly_railed))
        self._repeats.add(repeated & ~railed)
        self._fill_windows(known_uv)
        self._seen, self._previous_uv = self._seen + len(known_uv), known_uv[-1]

    def result(self, name: str, present: int) -> ChannelHealth:
        """Return the findings, given the number of the recording's samples that were not lost."""
        if not (known := self._seen):
            return ChannelHealth(name, np.nan, np.nan, np.nan, None, 0.0, 0.0, 0.0, 1.0)
        has_windows = 16 <= len(self._windows_uv) <= known
        noise = _noise(self._windows_uv, self._rate_hz) if has_windows else (np.nan, np.nan, None)
        return ChannelHealth(
            name,
            self._median.result(),
            *noise,
            railed=self._railed / known,
            nearly_railed=self._nearly_railed / known,
            flat=sum(stop - start + 1 for start, stop in self._repeats.found) / known,
            missing=1 - known / present,
        )

    def _evident_full_scale_uv(self) -> float:
        """Return the Cyton's full scale if the channel peaks at just that, and else infinity."""
        limit_uv = full_scale_uv(None)
        return limit_uv if abs(max(-self._low_uv, self._high_uv) - limit_uv) < 1 else np.inf

    def _at_extreme(self, known_uv: Floats) -> Bools:
        """Mark the channel's highest and lowest values, other than the zero of an unused input."""
        extreme = (known_uv == self._low_uv) | (known_uv == self._high_uv)
        return np.asarray(extreme & (known_uv != 0) & (self._low_uv < self._high_uv))

    def _fill_windows(self, known_uv: Floats) -> None:
        """Keep the values that lie in the seconds drawn evenly from the whole channel."""
        length = len(self._windows_uv)
        starts = np.linspace(0, self._median.count - length, _WINDOWS).astype(int)
        rows = np.arange(length)[:, None] + starts - self._seen
        here = (rows >= 0) & (rows < len(known_uv))
        self._windows_uv[here] = known_uv[rows[here]]


def _noise(windows_uv: Floats, rate_hz: float) -> tuple[float, float, float | None]:
    """Return `noise_uv`, `mains_uv` and `mains_hz`, from medians over (samples, windows)."""
    rated = [rate_channels(windows_uv, rate_hz, mains_hz=[hz]) for hz in _MAINS_HZ]
    mains_uv = np.median([[window.mains_uv for window in each] for each in rated], axis=1)
    stands_out = mains_uv.max() > max(_MAINS_UV, 3 * mains_uv.min())
    noise_uv = float(np.median([window.noise_uv for window in rated[0]]))
    above_uv = float(np.sqrt(np.ptp(mains_uv**2)))
    return noise_uv, above_uv, _MAINS_HZ[mains_uv.argmax()] if stands_out else None
