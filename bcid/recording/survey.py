"""Finding the range and the missing values of each channel, and filling those values in."""

from bisect import bisect_right
from functools import lru_cache

import numpy as np

from bcid.arrays import Floats
from bcid.recording import grid, pieces


class Survey:
    """The result of one pass over a real or lazy array of shape (samples, channels).

    `gaps` gives the start and stop of each run of lost samples, and `missing` the same for the
    further runs of NaN in each channel. `lows` and `highs` are 0 for a channel with no value.
    """

    def __init__(self, samples: Floats) -> None:
        self._samples, width = samples, samples.shape[1]
        gaps, missing = grid.StretchFinder(), [grid.StretchFinder() for _ in range(width)]
        lows, highs, firsts, lasts = np.full((4, width), np.nan)
        self._starts: list[int] = []
        self._lasts: list[Floats] = []  # each channel's last value before each piece
        for start, piece in pieces.pieces(samples, "Finding the ranges"):
            self._starts.append(start)
            self._lasts.append(lasts)
            known, lost = ~np.isnan(piece), grid.lost_rows(piece)
            gaps.add(lost)
            for finder, has_value in zip(missing, known.T, strict=True):
                finder.add(~(has_value | lost))
            lows = np.fmin(lows, np.fmin.reduce(piece))
            highs = np.fmax(highs, np.fmax.reduce(piece))
            columns = np.arange(width)
            firsts = np.where(np.isnan(firsts), piece[known.argmax(axis=0), columns], firsts)
            newest = piece[-1 - known[::-1].argmax(axis=0), columns]
            lasts = np.where(np.isnan(newest), lasts, newest)
        self.gaps, self.missing = gaps.found, [finder.found for finder in missing]
        self.lows, self.highs, self._firsts = np.where(np.isnan(lows), 0.0, [lows, highs, firsts])

    def filled(self) -> Floats:
        """Return a lazy array in which each NaN is replaced by the channel's value before it.

        At the start the first value is used, so that every channel keeps within its range.
        """
        starts = [*self._starts, len(self._samples)]

        @lru_cache(maxsize=2)  # MNE asks for one second at a time.
        def piece(number: int) -> Floats:
            before = np.where(np.isnan(self._lasts[number]), self._firsts, self._lasts[number])
            return _filled(self._samples[starts[number] : starts[number + 1]], before)

        def read(start: int, stop: int) -> Floats:
            numbers = range(bisect_right(starts, start) - 1, bisect_right(starts, stop - 1))
            parts = [piece(n)[max(0, start - starts[n]) : stop - starts[n]] for n in numbers]
            return np.concatenate(parts)

        return pieces.lazy(len(self._samples), self._samples.shape[1], read)


def _filled(piece: Floats, before: Floats) -> Floats:
    """Return a copy with each NaN replaced by the value above it, or at the top by `before`."""
    result = np.vstack([before, piece])
    unknown = np.isnan(result)
    for column in np.flatnonzero(unknown.any(axis=0)):
        rows = np.where(unknown[:, column], 0, np.arange(len(result)))
        result[:, column] = result[np.maximum.accumulate(rows), column]
    return result[1:]
