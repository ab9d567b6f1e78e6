"""The base classes of the imagery classifiers."""

import math
from abc import ABC, abstractmethod

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.covariance import SlidingCovariance
from bcid.decoders.model import Model
from bcid.decoders.readout import Readout
from bcid.dsp.filters import HopFilter
from bcid.dsp.ring import Ring


def any_imagery(odds: Floats) -> float:
    """Return the log-odds of any imagery against rest, from each imagery class's log-odds."""
    return odds.item() if len(odds) == 1 else float(np.logaddexp.reduce(odds))


class ClassifierStream(ABC):
    """Filters the EEG, classifies it and gives probabilities. The model's first class is rest."""

    def __init__(self, model: Model, hop_samples: int, sos: Floats) -> None:
        self._filter = HopFilter(sos, hop_samples, len(model.channels))
        self._readout = Readout(model, hop_samples / model.rate_hz)
        self._odds = np.zeros(1)

    @property
    def score(self) -> float:
        """Return the last decision's log-odds before any re-centring, for cued therapy."""
        return any_imagery(self._odds)

    @abstractmethod
    def log_odds(self) -> Floats | None:
        """Return each other class's log-odds against rest, or None if they are not finite."""

    def restart(self) -> None:
        self._filter.restart()

    def decide(self) -> Floats | None:
        odds = self.log_odds()
        if odds is None or not math.isfinite(sum(odds.tolist())):
            return None
        self._odds = odds
        return self._readout.step(odds)


class OneBandStream(ClassifierStream):
    """The base of classifiers whose window is band-passed once and then spatially filtered."""

    def __init__(self, model: Model, hop_samples: int) -> None:
        super().__init__(model, hop_samples, model.array("sos", None, 6))
        self._spatial = model.array("spatial", len(model.channels), None)
        self._size = self._spatial.shape[1]
        self._as_recorded = np.array_equal(self._spatial, np.eye(len(model.channels)))
        self._window_samples = round(model.window_s * model.rate_hz)

    def _sources(self, samples_uv: Floats) -> Floats:
        filtered = self._filter.step(samples_uv)
        return filtered if self._as_recorded else filtered.dot(self._spatial)


class WindowStream(OneBandStream):
    """The base of classifiers that need the window's samples."""

    def __init__(self, model: Model, hop_samples: int) -> None:
        super().__init__(model, hop_samples)
        self._ring = Ring(self._window_samples, self._size)

    def push(self, samples_uv: Floats, clean: bool) -> None:
        self._ring.push(self._sources(samples_uv))


class CovarianceStream(OneBandStream):
    """The base of classifiers that need only the window's covariance."""

    def __init__(self, model: Model, hop_samples: int) -> None:
        super().__init__(model, hop_samples)
        self._covariance = SlidingCovariance(self._window_samples, hop_samples, self._size)

    def push(self, samples_uv: Floats, clean: bool) -> None:
        self._covariance.push(self._sources(samples_uv))
