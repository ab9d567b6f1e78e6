"""`riemann`: band-pass, covariance, tangent space and LDA (Barachant et al. 2012)."""

from itertools import combinations

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.classifier import WindowStream
from bcid.decoders.covariance import oas
from bcid.decoders.model import Model


class RiemannStream(WindowStream):
    """One linear classifier per pair of classes, each at its own reference mean M.

    With W = M^(-1/2), and the classifier's weights folded into a symmetric matrix A, the score
    is <A, log(W C W)> + b = Σ log(λᵢ) vᵢᵀ A vᵢ + b: one eigendecomposition and no tangent vector.
    """

    def __init__(self, model: Model, hop_samples: int) -> None:
        super().__init__(model, hop_samples)
        self._classes = len(model.outputs)
        pairs = self._classes * (self._classes - 1) // 2
        self._whiteners = model.array("whiteners", pairs, self._size, self._size)
        self._weights = model.array("weights", pairs, self._size, self._size)
        self._biases = model.array("biases", pairs)

    def log_odds(self) -> Floats | None:
        whitened = self._whiteners @ oas(self._ring.window()) @ self._whiteners
        eigenvalues, vectors = np.linalg.eigh(whitened)
        if not eigenvalues.min() > 0:
            return None
        loadings = ((self._weights @ vectors) * vectors).sum(axis=1)
        scores = (loadings * np.log(eigenvalues)).sum(axis=1) + self._biases
        return scores if self._classes == 2 else couple(scores, self._classes)


def couple(scores: Floats, classes: int) -> Floats:
    """Log-odds against the first class, from each pair's for its second (Price et al. 1995).

    A class's probability is in proportion to 1 / (1 + the sum of the odds against it).
    """
    against = np.zeros((classes, classes))
    for (first, second), score in zip(combinations(range(classes), 2), scores, strict=True):
        against[first, second], against[second, first] = score, -score
    totals = np.logaddexp.reduce(against, axis=1)
    return totals[0] - totals[1:]
