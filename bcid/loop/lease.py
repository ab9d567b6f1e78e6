"""The lease, which is how long the controller may obey a command without hearing another."""

import math
from collections.abc import Sequence

import numpy as np

from bcid.arrays import Floats
from bcid.config import Config

_TRANSIT_MS = 10  # The controller counts from a command's arrival, so the line's time comes off.
_GRACE_HOPS = 1.5  # The verdict can take a hop more than signal.flat_s, and half a hop to arrive.


class Lease:
    """The configured lease, which is shortened while an electrode is going flat.

    A flat electrode takes `signal.flat_s` to recognise. If the host or its line failed just before
    the verdict, a whole lease would come on top of that. So a lease ends when the verdict is due.
    """

    def __init__(self, config: Config, rate_hz: float, columns: Sequence[int]) -> None:
        hop = config.loop.hop_samples(rate_hz)
        flat_hops = max(1, round(config.signal.flat_s * rate_hz / hop))
        needed_ms = math.ceil(config.loop.hop_ms + config.loop.budget_ms)
        self._full_ms = max(config.motor.lease_ms - _TRANSIT_MS, needed_ms)
        self._sample_ms = 1000 / rate_hz
        self._verdict_samples = (flat_hops + 1) * hop
        self._end_samples = (flat_hops + _GRACE_HOPS) * hop
        self._columns = list(columns)
        self._newest_uv = [math.nan] * (max(columns, default=0) + 1)
        self._repeats = np.zeros(len(columns), np.int64)
        self._longest = 0

    def watch(self, samples_uv: Floats) -> None:
        """Count how many samples in a row each channel has repeated its newest value."""
        newest_uv = samples_uv[-1].tolist()
        before_uv = samples_uv[-2].tolist() if len(samples_uv) > 1 else self._newest_uv
        if self._longest or any(newest_uv[each] == before_uv[each] for each in self._columns):
            oldest_uv = [self._newest_uv[each] for each in self._columns]
            rows_uv = np.vstack([oldest_uv, samples_uv[:, self._columns]])
            repeats = np.cumprod((rows_uv[:-1] == rows_uv[-1])[::-1], axis=0).sum(axis=0)
            self._repeats = np.where(repeats == len(samples_uv), self._repeats + repeats, repeats)
            self._longest = int(self._repeats.max())
        self._newest_uv = newest_uv

    @property
    def ms(self) -> int:
        """Return the lease to send with the next command."""
        if not 0 < self._longest < self._verdict_samples:
            return self._full_ms
        return min(self._full_ms, round((self._end_samples - self._longest) * self._sample_ms))
