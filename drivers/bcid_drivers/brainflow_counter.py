"""A sample counter for any BrainFlow board, from its package numbers and the time of arrival."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from bcid_drivers.lasting_lag import LastingLag

_TRUST_AFTER = 10  # packages
_TRUSTED_SHARE = 0.8
_LEARN_FROM = 1000  # packages
_LEEWAY_S = 0.05


class PackageCounter:
    """Count the losses that the package numbers show, and leave the others to `LastingLag`.

    Boards number each sample, or each radio packet of several samples, or nothing, and they wrap
    at different values. So the pattern is learnt from the stream, and a jump is believed only if
    the numbers are regular and the elapsed time leaves room for it.
    """

    def __init__(self, rate_hz: float) -> None:
        self._leeway = _LEEWAY_S * rate_hz
        self._lag = LastingLag(rate_hz)
        self._count = -1
        self._number: int | None = None
        self._lowest = self._highest = 0
        self._size = 0  # The current package has had this many samples so far.
        self._patterns: Counter[tuple[int, int]] = Counter()  # (step of the number, samples)

    def count(self, numbers: NDArray[np.int64], arrival_s: float) -> NDArray[np.int64]:
        """Return a rising counter for each sample, which skips the samples that were lost."""
        steps = np.array([1 + self._skipped(number) for number in numbers.tolist()])
        if self._lag.room(self._count + int(steps.sum()), arrival_s) < -self._leeway:
            steps[:] = 1
        steps[0] += self._lag.lost(self._count + int(steps.sum()), arrival_s)
        counters = self._count + steps.cumsum()
        self._count = int(counters[-1])
        return counters

    def _skipped(self, number: int) -> int:
        """Return how many samples are missing before the one with this package number."""
        previous, self._number = self._number, number
        if previous is None:
            self._lowest = self._highest = previous = number
        if number == previous:
            self._size += 1
            return 0
        self._lowest, self._highest = min(self._lowest, number), max(self._highest, number)
        if self._patterns.total() < _LEARN_FROM:
            self._patterns[number - previous, self._size] += 1
        self._size = 1
        (stride, size), seen = self._patterns.most_common(1)[0]
        if stride < 1 or seen < max(_TRUST_AFTER, _TRUSTED_SHARE * self._patterns.total()):
            return 0
        step = (number - previous) % (self._highest - self._lowest + stride)
        return max(0, step // stride - 1) * size
