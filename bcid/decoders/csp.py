"""`csp`, `fbcsp` and `fbcssp`: the log-variance of spatial patterns, and LDA."""

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.classifier import ClassifierStream
from bcid.decoders.model import Model
from bcid.dsp.ring import Ring


class CspStream(ClassifierStream):
    """Applies one matrix per band, which combines the reference and one or two stages of CSP."""

    def __init__(self, model: Model, hop_samples: int) -> None:
        sos = model.array("sos", None, None, 6)
        super().__init__(model, hop_samples, sos)
        self._patterns = model.array("patterns", len(sos), len(model.channels), None)
        size = self._patterns.shape[-1]
        self._ring = Ring(round(model.window_s * model.rate_hz), size)
        self._weights = model.array("weights", len(model.outputs) - 1, size)
        self._biases = model.array("biases", len(model.outputs) - 1)

    def push(self, samples_uv: Floats, clean: bool) -> None:
        self._ring.push((self._filter.step(samples_uv) @ self._patterns).sum(axis=0))

    def log_odds(self) -> Floats | None:
        variances = self._ring.window().var(axis=0)
        return self._weights @ np.log(variances) + self._biases if variances.min() > 0 else None
