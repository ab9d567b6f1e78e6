"""The covariance of a sliding window and its eigendecomposition, for streaming decoders."""

import math
from collections.abc import Callable

import numpy as np

from bcid.arrays import Floats

# At 8 × 8, np.linalg.eigh spends half its time checking arguments before it calls this.
eigh: Callable[[Floats], tuple[Floats, Floats]] = getattr(
    getattr(np.linalg, "_umath_linalg", None), "eigh_lo", np.linalg.eigh
)


class SlidingCovariance:
    """The shrunk covariance of the newest `length` samples, which are pushed one hop at a time.

    Each hop's sums and sums of products are kept and added up afresh for each window. Nothing is
    ever subtracted, so an artifact leaves no rounding error behind.
    """

    def __init__(self, length: int, hop_samples: int, channels: int) -> None:
        if length < 1:
            raise ValueError("its window is empty")
        hops, products = math.ceil(length / hop_samples), channels * channels
        self._length, self._channels = length, channels
        # The oldest hop may be only partly in the window.
        self._tail_samples = length % hop_samples
        self._each_sample = np.full((1, hop_samples), length**-0.5)
        self._each_hop = np.ones(hops)
        self._moments = np.zeros((hops, products + channels))
        self._tails = np.zeros((hops if self._tail_samples else 0, products + channels))
        self._slots = [self._split(row) for row in self._moments]
        self._oldest = 0
        self._total = np.zeros(products + channels)
        self._products, self._sums = self._split(self._total)
        # The two rows are the scatter matrix and the identity, of which the result is a blend.
        self._terms = np.stack([np.zeros(products), np.eye(channels).ravel()])
        self._flat_scatter = self._terms[0]
        self._scatter = self._flat_scatter.reshape(channels, channels)
        self._blend = np.zeros(2)
        self._flat_shrunk = np.zeros(products)
        self._shrunk = self._flat_shrunk.reshape(channels, channels)

    def push(self, hop: Floats) -> None:
        """Take the next (hop, channels) samples."""
        newest, self._oldest = self._oldest, (self._oldest + 1) % len(self._slots)
        products, sums = self._slots[newest]
        hop.T.dot(hop, products)
        self._each_sample.dot(hop, sums)
        if count := self._tail_samples:
            tail, (products, sums) = hop[-count:], self._split(self._tails[newest])
            tail.T.dot(tail, products)
            self._each_sample[:, :count].dot(tail, sums)
            self._moments[self._oldest] = self._tails[self._oldest]

    def oas(self) -> Floats:
        """Return the covariance with oracle approximating shrinkage (Chen et al. 2010).

        As in scikit-learn, the sample covariance S is shrunk towards μI, with μ = tr(S) / p and
        α = mean(S²), by ρ = (α + μ²) / ((n + 1)(α − μ² / p)), at most 1. The next call overwrites
        the result.
        """
        n, p = self._length, self._channels
        self._each_hop.dot(self._moments, self._total)
        np.subtract(self._products, self._sums.T.dot(self._sums), self._scatter)
        squares, trace = self._terms.dot(self._flat_scatter).tolist()
        mu, alpha = trace / p, squares / (p * p)
        spread = (n + 1) * (alpha - mu * mu / p)
        shrinkage = min((alpha + mu * mu) / spread, 1.0) if spread > 0 else 1.0
        self._blend[0], self._blend[1] = (1 - shrinkage) / n, shrinkage * mu / n
        self._blend.dot(self._terms, self._flat_shrunk)
        return self._shrunk

    def _split(self, row: Floats) -> tuple[Floats, Floats]:
        """Return views of a row's sums of products, (p, p), and its sums over √length, (1, p)."""
        p = self._channels
        return row[:-p].reshape(p, p), row[None, -p:]
