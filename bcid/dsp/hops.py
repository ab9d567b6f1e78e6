"""Cutting blocks of any size into equal hops."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bcid.arrays import Bools, Floats, Ints


class Hop(NamedTuple):
    start: int  # index of its first sample
    samples_uv: Floats  # (hop, channels); rows that are missing hold nothing of meaning
    missing: Bools | None  # None when every sample arrived


class HopCutter:
    """Everything downstream sees whole hops only, so no result can depend on the blocks."""

    def __init__(self, hop_samples: int, channels: int) -> None:
        self._size = hop_samples
        self._samples = np.zeros((hop_samples, channels))
        self._missing = np.ones(hop_samples, bool)
        self._start = 0

    def cut(self, indices: Ints, samples_uv: Floats) -> Iterator[Hop]:
        """Yield each hop that these samples complete or pass. A hop lasts until the next."""
        if len(indices) == self._size and indices[-1] == self._start + self._size - 1:
            yield Hop(self._advance(), samples_uv, None)  # exactly one hop, as indices only rise
            return
        taken = 0
        while taken < len(indices):
            end = self._start + self._size
            upto = int(indices.searchsorted(end))
            if upto - taken == self._size:
                yield Hop(self._advance(), samples_uv[taken:upto], None)
            else:
                rows = indices[taken:upto] - self._start
                self._samples[rows] = samples_uv[taken:upto]
                self._missing[rows] = False
                if upto == len(indices) and self._missing[-1]:
                    return
                missing = self._missing.copy() if self._missing.any() else None
                self._missing[:] = True
                yield Hop(self._advance(), self._samples, missing)
            taken = upto

    def _advance(self) -> int:
        self._start += self._size
        return self._start - self._size
