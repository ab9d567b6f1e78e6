"""`mdm`: minimum Riemannian distance to each class's mean covariance (Barachant et al. 2012)."""

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.classifier import CovarianceStream
from bcid.decoders.model import Model


class MdmStream(CovarianceStream):
    """Classifies the window's covariance C by its distance from each class's mean M.

    With W = M^(-1/2), the squared distance is Σ log²(λᵢ) over the eigenvalues of W C W.
    Probabilities are the softmax of the negated squares, as in pyRiemann.
    """

    def __init__(self, model: Model, hop_samples: int) -> None:
        super().__init__(model, hop_samples)
        self._whiteners = model.array("whiteners", len(model.outputs), self._size, self._size)

    def log_odds(self) -> Floats | None:
        whitened = self._whiteners @ self._covariance.oas() @ self._whiteners
        eigenvalues = np.linalg.eigvalsh(whitened)
        if not eigenvalues.min() > 0:
            return None
        squares = (np.log(eigenvalues) ** 2).sum(axis=1)
        return squares[0] - squares[1:]
