"""One hop of the `riemann` pipeline, as the libraries advise and as bare numpy."""

import math

import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.geometry.base import invsqrtm
from pyriemann.geometry.tangentspace import unupper
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn import config_context
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import Pipeline, make_pipeline

from bcid.decoders.covariance import SlidingCovariance, eigh
from bcid.dsp.filters import HopFilter
from bcid.recording.recording import Recording

RATE_HZ, HOP, WINDOW, CHANNELS = 250, 10, 500, 8
SOS = signal.butter(4, (8, 30), "bandpass", fs=RATE_HZ, output="sos")


def fit_pipeline(recording: Recording) -> Pipeline:
    filtered = signal.sosfilt(SOS, recording.samples_uv - recording.samples_uv[0], axis=0)
    cues = [cue for cue in recording.cues if cue.learn]
    starts = [(round((cue.onset_s + s) * RATE_HZ), cue.name) for cue in cues for s in (1, 2, 3)]
    windows = np.array([filtered[start : start + WINDOW].T for start, _ in starts])
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    pipeline = make_pipeline(Covariances("oas"), TangentSpace(), lda)
    return pipeline.fit(windows, [name == "imagery" for _, name in starts])


class Recipe:
    """The usual recipe: scipy's stateful filter, then a pyRiemann and scikit-learn pipeline."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._state = None
        self._window = np.zeros((WINDOW, CHANNELS))

    def step(self, hop: np.ndarray) -> float:
        if self._state is None:
            self._state = signal.sosfilt_zi(SOS)[:, :, None] * hop[0]
        filtered, self._state = signal.sosfilt(SOS, hop, axis=0, zi=self._state)
        self._window = np.concatenate([self._window[HOP:], filtered])
        return self.classify(self._window)

    def classify(self, window: np.ndarray) -> float:
        """Return the probability of imagery in a filtered window of (samples, channels)."""
        return self._pipeline.predict_proba(window.T[None])[0, 1]


class StrippedRecipe(Recipe):
    """The recipe at its fastest: no Pipeline dispatch, and scikit-learn's input checks off."""

    def classify(self, window: np.ndarray) -> float:
        (_, covariances), (_, tangent), (_, lda) = self._pipeline.steps
        with config_context(assume_finite=True, skip_parameter_validation=True):
            return lda.predict_proba(tangent.transform(covariances.transform(window.T[None])))[0, 1]


class Floor:
    """The recipe's arithmetic in bare numpy, with no repair, checks, policy, interlock or ERD."""

    def __init__(self, pipeline: Pipeline) -> None:
        _, tangent, lda = pipeline
        self._whitener = invsqrtm(tangent.reference_)
        self._weights, self._bias = unupper(lda.coef_[0]), float(lda.intercept_[0])
        self._filter = HopFilter(SOS, HOP, CHANNELS)
        self._covariance = SlidingCovariance(WINDOW, HOP, CHANNELS)

    def step(self, hop: np.ndarray) -> float:
        self._covariance.push(self._filter.step(hop))
        values, vectors = eigh(self._whitener.dot(self._covariance.oas()).dot(self._whitener))
        terms = (self._weights.dot(vectors) * vectors).dot(np.log(values))
        return 0.5 + 0.5 * math.tanh(sum(terms.tolist(), self._bias) / 2)
