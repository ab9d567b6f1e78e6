"""A decoder plug-in: a pyRiemann pipeline with one step of this package's own."""

from typing import Self

import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline


class Taper(TransformerMixin, BaseEstimator):
    """Give each window's newest samples the most weight, so that the decoder answers sooner."""

    def fit(self, windows: np.ndarray, labels: np.ndarray | None = None) -> Self:
        self.weights_ = np.linspace(0.5, 1.0, windows.shape[-1])
        return self

    def transform(self, windows: np.ndarray) -> np.ndarray:
        return windows * self.weights_


def make_classifier() -> Pipeline:
    """Return an unfitted classifier for band-passed EEG of shape (windows, channels, samples)."""
    return make_pipeline(Taper(), Covariances("oas"), TangentSpace(), LogisticRegression())
