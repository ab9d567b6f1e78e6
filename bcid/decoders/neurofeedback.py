"""`neurofeedback`: a classifier, and a score for how near the EEG is to the person's imagery."""

import numpy as np

from bcid.arrays import Floats
from bcid.decoders import build_decoder
from bcid.decoders.covariance import SlidingCovariance, eigh
from bcid.decoders.model import Model
from bcid.dsp.filters import HopFilter

LOWEST_SCORE, HIGHEST_SCORE = 40.0, 100.0


class NeurofeedbackStream:
    """Gives the class probabilities and a score, which is 0 for rest.

    Imagery scores 40 to 100, by the rank of its tangent-space distance to the target among the
    distances of the calibration windows (Blanco 2023).
    """

    def __init__(self, model: Model, hop_samples: int) -> None:
        size = len(model.channels)
        classifier = model.with_(stream="riemann", outputs=model.outputs[:-1])
        self._classifier = build_decoder(classifier, hop_samples)
        self._filter = HopFilter(model.array("score_sos", None, 6), hop_samples, size)
        length = round(model.window_s * model.rate_hz)
        self._covariance = SlidingCovariance(length, hop_samples, size)
        self._whitener = model.array("score_whitener", size, size)
        self._target = model.array("score_target", size, size)
        self._distances = model.array("score_distances", None)
        self._scores = np.linspace(HIGHEST_SCORE, LOWEST_SCORE, len(self._distances))

    def push(self, samples_uv: Floats, clean: bool) -> None:
        self._classifier.push(samples_uv, clean)
        self._covariance.push(self._filter.step(samples_uv))

    def restart(self) -> None:
        self._classifier.restart()
        self._filter.restart()

    def decide(self) -> Floats | None:
        probabilities = self._classifier.decide()
        if probabilities is None:
            return None
        return np.append(probabilities, self._score() if probabilities.argmax() else 0.0)

    def _score(self) -> float:
        whitened = self._whitener @ self._covariance.oas() @ self._whitener
        eigenvalues, vectors = eigh(whitened)
        distance = np.linalg.norm((vectors * np.log(eigenvalues)) @ vectors.T - self._target)
        return float(np.interp(distance, self._distances, self._scores))
