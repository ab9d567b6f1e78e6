"""Cutting blocks of any size into equal hops."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bcid.arrays import Bools, Floats, Ints


class Hop(NamedTuple):
    start: int  # This is the index of the hop's first sample.
    samples_uv: Floats  # The shape is (hop, channels). Missing rows hold arbitrary values.
    missing: Bools | None  # This marks the missing rows, and is None if every sample arrived.


class HopCutter:
    """Regroups samples into whole hops, so that no result can depend on the sizes of the blocks."""

    def __init__(self, hop_samples: int, channels: int) -> None:
        self._size = hop_samples
        self._samples = np.zeros((hop_samples, channels))
        self._filled: list[int] = []  # These rows of the unfinished hop have arrived.
        self._start = 0

    def cut(self, indices: Ints, samples_uv: Floats) -> Iterator[Hop]:
        """Yield each hop that these samples complete or skip. Each is valid until the next."""
        taken, count = 0, len(indices)
        while taken < count:
            end, last = self._start + self._size, indices.item(-1)
            upto = count if last < end else int(indices.searchsorted(end))
            if upto - taken == self._size:
                yield Hop(self._advance(), samples_uv[taken:upto], None)
            else:
                self._store(indices[taken:upto].tolist(), samples_uv[taken:upto])
                if last < end - 1:
                    return
                missing, self._filled = self._missing(), []
                yield Hop(self._advance(), self._samples, missing)
            taken = upto

    def _store(self, indices: list[int], samples_uv: Floats) -> None:
        rows = [index - self._start for index in indices]
        unbroken = rows and rows[-1] - rows[0] == len(rows) - 1  # A slice is quicker than a list.
        self._samples[slice(rows[0], rows[-1] + 1) if unbroken else rows] = samples_uv
        self._filled += rows

    def _missing(self) -> Bools | None:
        if len(self._filled) == self._size:
            return None
        missing = np.ones(self._size, bool)
        missing[self._filled] = False
        return missing

    def _advance(self) -> int:
        self._start += self._size
        return self._start - self._size
