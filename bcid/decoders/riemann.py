"""`riemann`: band-pass, covariance, tangent space and LDA (Barachant et al. 2012)."""

from itertools import combinations

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.classifier import CovarianceStream
from bcid.decoders.covariance import eigh
from bcid.decoders.model import Model


class RiemannStream(CovarianceStream):
    """One linear classifier per pair of classes, each at its own reference mean M.

    With W = M^(-1/2), and the classifier's weights folded into a symmetric matrix A, the score
    is <A, log(W C W)> + b = Σ log(λᵢ) vᵢᵀ A vᵢ + b: one eigendecomposition and no tangent vector.
    """

    def __init__(self, model: Model, hop_samples: int) -> None:
        super().__init__(model, hop_samples)
        self._classes = len(model.outputs)
        pairs = self._classes * (self._classes - 1) // 2
        whiteners = model.array("whiteners", pairs, self._size, self._size)
        weights = model.array("weights", pairs, self._size, self._size)
        biases = model.array("biases", pairs).tolist()
        self._pairs = list(zip(whiteners, weights, biases, strict=True))

    def log_odds(self) -> Floats | None:
        covariance, scores = self._covariance.oas(), []
        for whitener, weights, bias in self._pairs:
            eigenvalues, vectors = eigh(whitener.dot(covariance).dot(whitener))
            if not eigenvalues[0] > 0:
                return None
            terms = (weights.dot(vectors) * vectors).dot(np.log(eigenvalues))
            scores.append(sum(terms.tolist(), bias))
        return np.array(scores) if self._classes == 2 else couple(scores, self._classes)


def couple(scores: list[float], classes: int) -> Floats:
    """Combine the pairs' log-odds into log-odds against the first class (Price et al. 1995).

    Each score favours its pair's second class.
    A class's probability is in proportion to 1 / (1 + the sum of the odds against it).
    """
    against = np.zeros((classes, classes))
    for (first, second), score in zip(combinations(range(classes), 2), scores, strict=True):
        against[first, second], against[second, first] = score, -score
    totals = np.logaddexp.reduce(against, axis=1)
    return totals[0] - totals[1:]
