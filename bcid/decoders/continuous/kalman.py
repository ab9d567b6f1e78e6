"""`kalman` and `ukf`: the state is the targets with their history, and the EEG observes it."""

from collections.abc import Mapping

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.continuous.filters import KalmanFilter, UnscentedFilter, quadratic
from bcid.decoders.continuous.stream import ContinuousStream
from bcid.decoders.model import Model


def build_filter(arrays: Mapping[str, Floats]) -> KalmanFilter | UnscentedFilter:
    """Build the filter that observes `features @ projection − offset`, whose noise is white."""
    motion = arrays["transition"], arrays["process_noise"]
    noise = np.eye(len(arrays["linear"]))
    if "square" in arrays:
        return UnscentedFilter(*motion, quadratic(arrays["linear"], arrays["square"]), noise)
    return KalmanFilter(*motion, arrays["linear"], noise)


class KalmanStream(ContinuousStream):
    """Runs the filter on each step. Where the EEG is not clean, it predicts without an update."""

    observation_terms: tuple[str, ...] = ("linear",)

    def __init__(self, model: Model, hop_samples: int) -> None:
        super().__init__(model, hop_samples)
        self._targets = len(model.outputs)
        self._projection = model.array("projection", self.feature_count, None)
        observed, size = self._projection.shape[1], len(model.arrays["transition"])
        if size < self._targets:
            raise ValueError("its state is smaller than its targets")
        self._offset = model.array("offset", observed)
        self.filter = build_filter(
            {name: model.array(name, size, size) for name in ("transition", "process_noise")}
            | {name: model.array(name, observed, size) for name in self.observation_terms}
        )

    def advance(self, clean: bool) -> None:
        self.filter.predict()
        if clean:
            self.filter.update(self.features() @ self._projection - self._offset)

    def estimate(self) -> Floats:
        return self.filter.mean[: self._targets]


class UnscentedStream(KalmanStream):
    observation_terms = ("linear", "square")
