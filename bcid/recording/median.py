"""The exact median of more values than are to be held in memory."""

import math

import numpy as np

from bcid.arrays import Floats
from bcid.recording import pieces


class TwoPassMedian:
    """Finds the median of finite values that are shown twice, in pieces.

    The first pass keeps every k-th value of each sorted piece. A value's rank among those gives
    its rank among all to within k for each piece, and so two bounds that enclose the median. The
    second pass counts the values below the bounds, and keeps the few between them.
    """

    def __init__(self) -> None:
        self.count = 0
        self._step = math.isqrt(pieces.PIECE_ROWS)
        self._kept: list[Floats] = []
        self._bounds: tuple[float, float] | None = None
        self._up_to_low = 0

    def first_pass(self, values: Floats) -> None:
        self.count += len(values)
        self._kept.append(np.sort(values)[self._step - 1 :: self._step].copy())

    def second_pass(self, values: Floats) -> None:
        if self._bounds is None:
            self._bounds, self._kept = self._enclosing_bounds(), []
        low, high = self._bounds
        self._up_to_low += int(np.count_nonzero(values <= low))
        self._kept.append(values[(values > low) & (values < high)])

    def result(self) -> float:
        if self._bounds is None or not self.count:
            return math.nan
        ranked = np.sort(np.concatenate([self._bounds, *self._kept]))
        middle = np.array([(self.count - 1) // 2, self.count // 2])
        return float(ranked.take(middle - self._up_to_low + 1, mode="clip").mean())

    def _enclosing_bounds(self) -> tuple[float, float]:
        ranked = np.sort(np.concatenate([[-np.inf, np.inf], *self._kept]))
        uncertainty = len(self._kept) * (self._step - 1)
        ranks = np.array([(self.count - 1) // 2 - uncertainty, self.count // 2])
        low, high = ranked.take(ranks // self._step + 1, mode="clip")
        return low, high
