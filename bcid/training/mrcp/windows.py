"""The windows that a detector learns from, filtered exactly as the engine will filter them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bcid.analysis.onsets.movements import Movements
from bcid.arrays import Bools, Floats, Ints
from bcid.config import Config
from bcid.training.filtering import filter_run

TAP_S = 0.08
_MOVING_S = (-0.75, 1.0)  # A window that ends within this span of an onset is not rest.


class Fold(NamedTuple):
    run: int
    start_s: float
    stop_s: float


class Windows(NamedTuple):
    """Overlapping windows, which share their samples until they are asked for."""

    samples_uv: Floats  # (samples, channels): each filtered sample that is some window's tap
    rows: Ints  # (windows, taps): each tap's row in `samples_uv`
    sizes_uv: Floats  # each window's largest peak-to-peak amplitude in any channel
    moving: Bools  # True if the window ends at the fixed time after an onset; False at rest
    runs: Ints
    ends_s: Floats

    def taps_uv(self, chosen: Bools) -> Floats:
        """Return a copy of the chosen windows, as (windows, taps, channels)."""
        return self.samples_uv[self.rows[chosen]]

    def outside(self, fold: Fold, window_s: float) -> Bools:
        """Return a mask of the windows that share no sample with the fold's windows."""
        apart = (self.ends_s < fold.start_s - window_s) | (self.ends_s > fold.stop_s + window_s)
        return (self.runs != fold.run) | apart


def tap_stride(rate_hz: float) -> int:
    return max(1, round(TAP_S * rate_hz))


def cut_windows(
    runs: Sequence[Movements], sos: Floats, window_s: float, end_s: float, config: Config
) -> Windows:
    """Cut the clean windows that end `end_s` after an onset, and those between movements."""
    parts, stored = [], 0
    for number, (recording, onsets_s, _) in enumerate(runs):
        rate_hz, stride = recording.rate_hz, tap_stride(recording.rate_hz)
        filtered = filter_run(recording, sos, config)
        lags = np.arange(0, int(window_s * rate_hz), stride)[::-1]
        resting = np.arange(0, len(filtered), stride)
        first, last = (onsets_s.searchsorted(resting / rate_hz - edge) for edge in _MOVING_S)
        resting = resting[first == last]
        ends = np.append(np.round((onsets_s + end_s) * rate_hz).astype(np.int64), resting)
        moving = np.arange(len(ends)) < len(onsets_s)
        whole = (ends >= lags[0]) & (ends < len(filtered))
        ends, moving = ends[whole], moving[whole]
        kept = np.isfinite(filtered.sum(axis=1))[ends[:, None] - lags].all(axis=1)
        ends, moving = ends[kept], moving[kept]
        tapped = np.unique(ends[:, None] - lags)
        samples_uv, rows = filtered[tapped], tapped.searchsorted(ends[:, None] - lags)
        sizes_uv = np.max([np.ptp(channel[rows], axis=1) for channel in samples_uv.T], axis=0)
        numbers = np.full(len(ends), number)
        parts.append((samples_uv, stored + rows, sizes_uv, moving, numbers, ends / rate_hz))
        stored += len(samples_uv)
    return Windows(*(np.concatenate(part) for part in zip(*parts, strict=True)))


def folds(runs: Sequence[Movements], count: int) -> list[Fold]:
    """Split the runs into stretches with about equally many movements, cut midway between two."""
    total = sum(len(run.onsets_s) for run in runs)
    found = []
    for number, (recording, onsets_s, _) in enumerate(runs):
        groups = np.array_split(onsets_s, max(1, round(count * len(onsets_s) / total)))
        cuts_s = [(one[-1] + other[0]) / 2 for one, other in pairwise(groups)]
        edges_s = [0.0, *cuts_s, recording.duration_s]
        found += [Fold(number, start_s, stop_s) for start_s, stop_s in pairwise(edges_s)]
    return found
