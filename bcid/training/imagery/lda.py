"""Linear discriminant analysis, with its weights in the form that streaming decoders read."""

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from bcid.arrays import Floats


def make_lda(classes: int, shrinkage: float | str = "auto") -> LinearDiscriminantAnalysis:
    """Return an unfitted LDA with equal priors, since a protocol's share of rest is arbitrary."""
    priors = np.full(classes, 1 / classes)
    return LinearDiscriminantAnalysis(solver="lsqr", shrinkage=shrinkage, priors=priors)


def against_rest(lda: LinearDiscriminantAnalysis) -> dict[str, Floats]:
    """Return the weights and biases of each later class's log-odds against the first."""
    if len(lda.classes_) == 2:
        return {"weights": lda.coef_, "biases": lda.intercept_}
    return {
        "weights": lda.coef_[1:] - lda.coef_[0],
        "biases": lda.intercept_[1:] - lda.intercept_[0],
    }
