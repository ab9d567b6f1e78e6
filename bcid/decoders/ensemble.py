"""`ensemble`, the stream that runs bcid 0.1.0's default models. Newer ones use powers.py."""

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.classifier import ClassifierStream
from bcid.decoders.covariance import eigh
from bcid.decoders.model import Model
from bcid.dsp.ring import Ring

FLOOR_UV2 = 1e-6  # This keeps the logarithm finite where bridged electrodes cancel.


def taper(span_s: float, hop_s: float) -> Floats:
    """Return each hop's weight in a window, oldest first: a rising quarter sine that sums to 1."""
    hops = max(1, round(span_s / hop_s))
    weights = np.sin(np.pi / 2 * (np.arange(hops) + 0.5) / hops)
    return weights / weights.sum()


class EnsembleStream(ClassifierStream):
    """Keeps each hop's covariances and powers, so a window is one weighted sum of rows.

    The engine ensures only that the last `window_s` are clean. So when decisions begin, or resume
    after an artifact, the window is that long, and it then grows to `span_s`.
    """

    def __init__(self, model: Model, hop_samples: int) -> None:
        sos = model.array("sos", None, None, 6)
        super().__init__(model, hop_samples, sos)
        channels, others = len(model.channels), len(model.outputs) - 1
        self._whiteners = model.array("whiteners", None, channels, channels)
        self._wide = len(self._whiteners)
        self._ridges = model.array("ridges", *self._whiteners.shape)
        self._local = model.array("local", channels, channels)
        features = self._whiteners.size + len(sos[self._wide :]) * channels
        self._weights = model.array("weights", others, features)
        self._biases = model.array("biases", others)

        span_s = float(model.parameters["span_s"])
        if not model.window_s <= span_s <= 60:
            raise ValueError(f"its window spans {span_s:g} s")
        self._taper = taper(span_s, hop_samples / model.rate_hz)
        self._hop_samples = hop_samples
        self._ring = Ring(len(self._taper), features)
        self._clean_hops = max(1, round(model.window_s * model.rate_hz) // hop_samples)
        self._hops = 0
        self._deciding = False

    def push(self, samples_uv: Floats, clean: bool) -> None:
        bands = self._filter.step(samples_uv)
        wide, narrow = bands[: self._wide], bands[self._wide :] @ self._local
        sums = (wide.transpose(0, 2, 1) @ wide).ravel(), (narrow * narrow).sum(axis=1).ravel()
        self._ring.push(np.concatenate(sums)[None])
        self._hops = self._hops + 1 if self._deciding else self._clean_hops
        self._deciding = False

    def log_odds(self) -> Floats | None:
        self._deciding = True
        weights = self._taper[-self._hops :]
        means = weights @ self._ring.window()[-self._hops :] / (weights.sum() * self._hop_samples)
        split = self._whiteners.size
        covariances = means[:split].reshape(self._whiteners.shape) + self._ridges
        tangents = logarithms(self._whiteners @ covariances @ self._whiteners)
        features = np.concatenate([tangents.ravel(), np.log(means[split:] + FLOOR_UV2)])
        return self._weights @ features + self._biases


def logarithms(matrices: Floats) -> Floats:
    """Return the matrix logarithm of each of a stack of positive definite matrices."""
    eigenvalues, vectors = eigh(matrices)
    logs = np.log(np.maximum(eigenvalues, 1e-12))
    return (vectors * logs[..., None, :]) @ vectors.swapaxes(-1, -2)
