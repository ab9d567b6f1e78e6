"""`powers`, the stream of the default decoder: the log power of spatial patterns in many bands."""

import math

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.classifier import ClassifierStream, any_imagery
from bcid.decoders.ensemble import taper
from bcid.decoders.model import Model
from bcid.dsp.ring import Ring

QUICK_SPAN_S = 0.5  # The score for cued therapy comes from a taper of this length.


class PowerStream(ClassifierStream):
    """Keeps each hop's powers, so that a window is one weighted sum of rows.

    The engine ensures only that the last `window_s` are clean. So when decisions begin, or resume
    after an artifact, the window is that long, and it then grows to `span_s`. Cued therapy's score
    comes from the same weights on the last half second, so it holds nothing from before the cue.
    """

    def __init__(self, model: Model, hop_samples: int) -> None:
        sos = model.array("sos", None, None, 6)
        super().__init__(model, hop_samples, sos)
        self._patterns = model.array("patterns", len(sos), len(model.channels), None)
        features, others = len(sos) * self._patterns.shape[-1], len(model.outputs) - 1
        self._floors = np.tile(model.array("floors", features), (2, 1))  # a row for each taper
        self._weights = model.array("weights", others, features).T
        self._biases = np.tile(model.array("biases", others), (2, 1))
        span_s, hop_s = float(model.parameters["span_s"]), hop_samples / model.rate_hz
        if not (model.window_s <= span_s <= 60 and self._floors.min() > 0):
            raise ValueError(f"its window spans {span_s:g} s, or a floor is not positive")
        self._clean_hops = max(1, round(model.window_s * model.rate_hz) // hop_samples)
        self._long = taper(span_s, hop_s)
        self._tapers = np.zeros((2, len(self._long)))
        quick = taper(min(QUICK_SPAN_S, model.window_s), hop_s)[-self._clean_hops :]
        self._tapers[1, -len(quick) :] = quick / quick.sum()
        self._mean = np.full((1, hop_samples), 1 / hop_samples)
        self._sources = np.zeros((hop_samples, features))
        self._by_band = self._sources.reshape(hop_samples, len(sos), -1).swapaxes(0, 1)  # a view
        self._ring = Ring(len(self._long), features)
        self._hops = self._tapered_hops = 0
        self._deciding = False
        self._quick_odds = self._biases[1]

    def push(self, samples_uv: Floats, clean: bool) -> None:
        np.matmul(self._filter.step(samples_uv), self._patterns, self._by_band)
        self._ring.push(self._mean.dot(np.square(self._sources, self._sources)))
        self._hops = self._hops + 1 if self._deciding else self._clean_hops
        self._deciding = False

    def log_odds(self) -> Floats | None:
        self._deciding = True
        if (hops := min(self._hops, len(self._long))) != self._tapered_hops:
            self._tapers[0], self._tapered_hops = 0.0, hops
            self._tapers[0, -hops:] = self._long[-hops:] / self._long[-hops:].sum()
        powers = self._tapers.dot(self._ring.window())
        powers += self._floors
        odds = np.log(powers, powers).dot(self._weights) + self._biases
        self._quick_odds = odds[1]
        return odds[0] if math.isfinite(sum(self._quick_odds.tolist())) else None

    @property
    def score(self) -> float:
        return any_imagery(self._quick_odds)
