"""`riemann`: OAS covariances, the tangent space at their Riemannian mean, and shrinkage LDA."""

from itertools import combinations

import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.geometry.base import invsqrtm
from pyriemann.geometry.tangentspace import unupper
from pyriemann.tangentspace import TangentSpace
from sklearn.pipeline import Pipeline, make_pipeline

from bcid.arrays import Bools, Floats, Ints
from bcid.decoders.model import Model
from bcid.training.imagery.lda import make_lda
from bcid.training.imagery.study import Study
from bcid.training.imagery.sweep import BANDS
from bcid.training.imagery.trainer import ImageryTrainer


def covariances_of(study: Study) -> tuple[Floats, Ints, dict[str, Floats]]:
    """Return each window's covariance and label, and the filters that were applied first."""
    bank, reference = study.bank([study.config.imagery.band_hz]), study.reference()
    windows = study.windows(bank, reference)
    covariances = windows.map(Covariances("oas").transform)
    return covariances, windows.labels, {"sos": bank[0], "spatial": reference}


def fit_pair(covariances: Floats, is_second: Bools) -> Pipeline:
    """Fit pyRiemann's tangent space and an LDA to two classes."""
    return make_pipeline(TangentSpace(), make_lda(2)).fit(covariances, is_second)


def fit(study: Study) -> Model:
    """Fit a classifier to each pair of classes, and fold them into RiemannStream's arrays."""
    covariances, labels, filters = covariances_of(study)
    pipelines = []
    for first, second in combinations(range(len(study.classes)), 2):
        chosen = (labels == first) | (labels == second)
        pipelines.append(fit_pair(covariances[chosen], labels[chosen] == second))
    arrays = {
        "whiteners": np.array([invsqrtm(tangent.reference_) for tangent, _ in pipelines]),
        "weights": np.array([unupper(lda.coef_[0]) for _, lda in pipelines]),
        "biases": np.array([lda.intercept_[0] for _, lda in pipelines]),
    }
    return study.model("riemann", filters | arrays)


TRAINER = ImageryTrainer("riemann", fit, {"band_hz": BANDS})
