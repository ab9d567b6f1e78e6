"""`wiener`, `ridge`, `blend` and `segmented`: regressions on the lags."""

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.continuous.networks import head, read_weights
from bcid.decoders.continuous.stream import ContinuousStream
from bcid.decoders.model import Model


class RegressionStream(ContinuousStream):
    """One regression per target, then its monotonic curve if the model has them."""

    def __init__(self, model: Model, hop_samples: int) -> None:
        super().__init__(model, hop_samples)
        targets = len(model.outputs)
        self._weights = model.array("weights", self.feature_count, targets)
        self._curves = model.array("curves", targets, 2, None) if "curves" in model.arrays else None

    def estimate(self) -> Floats:
        return self._regress(self.features())

    def _regress(self, features: Floats) -> Floats:
        linear = features @ self._weights
        if self._curves is None:
            return linear
        return np.array([np.interp(linear[at], *curve) for at, curve in enumerate(self._curves)])


class BlendStream(RegressionStream):
    """Averages the regression with a network that sees only the newest features."""

    def __init__(self, model: Model, hop_samples: int) -> None:
        super().__init__(model, hop_samples)
        self._network = read_weights(model)
        self._newest = slice(-self._network["hidden.weight"].shape[1], None)
        self.estimate()  # Layers that do not fit together then fail here, not in a session.

    def estimate(self) -> Floats:
        features = self.features()
        return (self._regress(features) + head(self._network, features[self._newest])) / 2


class SegmentedStream(ContinuousStream):
    """One regression per segment, weighted by the decoded probability of being in it."""

    def __init__(self, model: Model, hop_samples: int) -> None:
        super().__init__(model, hop_samples)
        self._gate = model.array("gate", None, self.feature_count + 1)
        shape = (len(self._gate), len(model.outputs), self.feature_count + 1)
        self._weights = model.array("weights", *shape)

    def estimate(self) -> Floats:
        features = np.append(self.features(), 1.0)
        scores = self._gate @ features
        odds = np.exp(scores - scores.max())
        return odds @ (self._weights @ features) / odds.sum()
