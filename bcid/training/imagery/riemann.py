"""`riemann`: OAS covariances, the tangent space at their Riemannian mean, and shrinkage LDA."""

from itertools import combinations

import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.geometry.base import invsqrtm
from pyriemann.geometry.tangentspace import unupper
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import Pipeline, make_pipeline

from bcid.arrays import Floats, Ints
from bcid.training.imagery.trainer import ImageryTrainer


def fit_pair(covariances: Floats, is_second: np.ndarray) -> Pipeline:
    """The library form. Equal priors: a protocol's share of rest is no fact about people."""
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto", priors=[0.5, 0.5])
    return make_pipeline(TangentSpace(), lda).fit(covariances, is_second)


def fit(windows_uv: Floats, labels: Ints) -> dict[str, Floats]:
    """One classifier per pair of classes, folded into the arrays that RiemannStream reads."""
    covariances = Covariances("oas").transform(windows_uv.transpose(0, 2, 1))
    pipelines = []
    for first, second in combinations(np.unique(labels), 2):
        chosen = (labels == first) | (labels == second)
        pipelines.append(fit_pair(covariances[chosen], labels[chosen] == second))
    return {
        "whiteners": np.array([invsqrtm(tangent.reference_) for tangent, _ in pipelines]),
        "weights": np.array([unupper(lda.coef_[0]) for _, lda in pipelines]),
        "biases": np.array([lda.intercept_[0] for _, lda in pipelines]),
    }


TRAINER = ImageryTrainer("riemann", fit)
