"""`elm`: Welch band power into an extreme learning machine (Huang et al. 2006)."""

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.classifier import WindowStream
from bcid.decoders.model import Model


class ElmStream(WindowStream):
    """Classifies each channel's log band power with one hidden layer.

    The array `fourier` holds Welch's taper and scale, and the cosines and sines of the band's bins.
    """

    def __init__(self, model: Model, hop_samples: int) -> None:
        super().__init__(model, hop_samples)
        self._fourier = model.array("fourier", None, None)
        length = self._fourier.shape[1]
        starts = np.arange(0, len(self._ring.window()) - length + 1, length - length // 2)
        self._segments = starts[:, None] + np.arange(length)
        self._hidden = model.array("hidden", None, self._size)
        self._hidden_biases = model.array("hidden_biases", len(self._hidden))
        self._weights = model.array("weights", len(model.outputs) - 1, len(self._hidden))
        self._biases = model.array("biases", len(model.outputs) - 1)

    def log_odds(self) -> Floats | None:
        spectra = self._fourier @ self._ring.window()[self._segments]
        powers = np.square(spectra).sum(axis=1).mean(axis=0)
        if not powers.min() > 0:
            return None
        units = np.tanh(self._hidden @ np.log(powers) + self._hidden_biases)
        return self._weights @ units + self._biases
