"""Helpers for the parts of the signal that do not depend on what the participant does."""

from collections.abc import Callable

import numpy as np

from bcid.arrays import Floats
from bcid.sim.signals import Head

BLOCKS_AHEAD = 10
_SINES = 6


class Ahead:
    """A buffer that calls `make(times_s)` for `BLOCKS_AHEAD` blocks at once, which is faster."""

    def __init__(self, head: Head, make: Callable[[Floats], Floats]) -> None:
        self._make = make
        self._steps_s = np.arange(BLOCKS_AHEAD * head.block_samples) / head.rate_hz
        self._left: Floats = np.empty(0)

    def take(self, times_s: Floats) -> Floats:
        """Return the next block. Blocks must be asked for in order."""
        if not len(self._left):
            self._left = self._make(times_s[0] + self._steps_s)
        block, self._left = self._left[: len(times_s)], self._left[len(times_s) :]
        return block


class Wander:
    """Smooth random curves with zero mean and unit variance, each a sum of a few sines."""

    def __init__(
        self, generator: np.random.Generator, count: int, periods_s: tuple[float, float]
    ) -> None:
        shortest_s, longest_s = periods_s
        drawn_s = shortest_s * (longest_s / shortest_s) ** generator.random((count, _SINES))
        self._radians_per_s = 2 * np.pi / drawn_s
        self._phases = generator.uniform(0, 2 * np.pi, (count, _SINES))

    def over(self, times_s: Floats) -> Floats:
        """Return (samples, count) values, interpolated linearly between the first and last time."""
        ends_s = times_s[[0, -1], None, None]
        first, last = np.sin(ends_s * self._radians_per_s + self._phases).sum(axis=2)
        return np.linspace(first, last, len(times_s)) * np.sqrt(2 / _SINES)
