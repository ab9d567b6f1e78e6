"""`riemann`: band-pass, covariance, tangent space and LDA (Barachant et al. 2012)."""

import math
from itertools import combinations

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.covariance import oas
from bcid.decoders.model import Model
from bcid.dsp.filters import HopFilter
from bcid.dsp.ring import Ring


class RiemannStream:
    """One linear classifier per pair of classes, each at its own reference mean M.

    With W = M^(-1/2), and the classifier's weights folded into a symmetric matrix A, the score
    is <A, log(W C W)> + b = Σ log(λᵢ) vᵢᵀ A vᵢ + b: one eigendecomposition and no tangent vector.
    """

    def __init__(self, model: Model, hop_samples: int) -> None:
        self._classes = len(model.outputs)
        self._pairs = list(combinations(range(self._classes), 2))
        self._spatial = model.array("spatial", len(model.channels), None)
        size = self._spatial.shape[1]
        self._filter = HopFilter(model.array("sos", None, 6), hop_samples, len(model.channels))
        self._ring = Ring(round(model.window_s * model.rate_hz), size)
        self._whiteners = model.array("whiteners", len(self._pairs), size, size)
        self._weights = model.array("weights", len(self._pairs), size, size)
        self._biases = model.array("biases", len(self._pairs))

    def push(self, samples_uv: Floats, clean: bool) -> None:
        self._ring.push(self._filter.step(samples_uv) @ self._spatial)

    def restart(self) -> None:
        self._filter.restart()

    def decide(self) -> Floats | None:
        whitened = self._whiteners @ oas(self._ring.window()) @ self._whiteners
        eigenvalues, vectors = np.linalg.eigh(whitened)
        if not eigenvalues.min() > 0:
            return None
        loadings = ((self._weights @ vectors) * vectors).sum(axis=1)
        scores = (loadings * np.log(eigenvalues)).sum(axis=1) + self._biases
        return couple(self._pairs, scores.tolist(), self._classes)


def couple(pairs: list[tuple[int, int]], scores: list[float], classes: int) -> Floats:
    """Class probabilities from each pair's log-odds for its second class (Price et al. 1995)."""
    odds_against = [1.0] * classes
    for (first, second), score in zip(pairs, scores, strict=True):
        odds = math.exp(max(-200.0, min(200.0, score)))
        odds_against[first] += odds
        odds_against[second] += 1 / odds
    shares = [1 / odds for odds in odds_against]
    return np.array(shares) / sum(shares)
