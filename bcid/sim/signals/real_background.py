"""The background of a realistic participant: correlated 1/f noise, muscle noise and drift."""

import numpy as np

from bcid.arrays import Floats
from bcid.dsp.filters import HopFilter
from bcid.sim.signals import Body, Head
from bcid.sim.signals.background import add_rare_spike, pink_bank
from bcid.sim.signals.slow import BLOCKS_AHEAD, Ahead, Wander

# The sizes and correlations follow the twelve real people of docs/researcher/imagery.md.
_CORTEX_SCALE = 6.5  # This multiplies the ideal participant's 1/f noise.
_SHARED_POWER = 0.8  # All channels share this fraction of the power, through the reference.
_CORRELATION_WIDTH = 0.5  # This is in the units of `montage.position`.
_LOCAL_POWER = 0.01
_CONTACT_UV = 2.5  # This is the median RMS of an electrode's white noise, muscle included.
# Each spread is the standard deviation of a logarithm. The noisy electrodes differ from day to day.
_CONTACT_SPREAD = 0.5
_TENSION_SPREAD, _TENSION_PERIODS_S = 0.3, (3.0, 60.0)
_POWER_SPREAD, _POWER_PERIODS_S = 0.1, (4.0, 200.0)
_OFFSET_UV = 25_000.0
_DRIFT_UV, _DRIFT_PERIODS_S = 1500.0, (200.0, 2000.0)


class RealBackground:
    def __init__(self, head: Head, generator: np.random.Generator) -> None:
        count, today = len(head.channels), head.of_day("background")
        self._generator = generator
        self._offsets_uv = today.uniform(-_OFFSET_UV, _OFFSET_UV, count)
        self._contact_uv = _CONTACT_UV * today.lognormal(0, _CONTACT_SPREAD, count)
        self._drift_uv = _DRIFT_UV * head.on_scalp
        self._drift = Wander(generator, count, _DRIFT_PERIODS_S)
        self._power = Wander(generator, 1, _POWER_PERIODS_S)
        self._tension = Wander(generator, count, _TENSION_PERIODS_S)
        bank, self._gains = pink_bank(head.rate_hz)
        shape = (BLOCKS_AHEAD * head.block_samples, count)
        self._filter = HopFilter(bank, *shape)
        self._filter.step(np.zeros(shape))
        self._mixing = _mixing(head)
        self._ahead = Ahead(head, self._make)

    def generate(self, times_s: Floats, body: Body) -> Floats:
        return self._ahead.take(times_s)

    def _make(self, times_s: Floats) -> Floats:
        cortex, contact = self._generator.standard_normal((2, len(times_s), len(self._mixing)))
        signal = (self._filter.step(cortex).T @ self._gains).T @ self._mixing
        signal *= np.exp(_POWER_SPREAD * self._power.over(times_s))
        signal += contact * self._contact_uv * np.exp(_TENSION_SPREAD * self._tension.over(times_s))
        signal += self._offsets_uv + self._drift_uv * self._drift.over(times_s)
        add_rare_spike(signal, self._generator)
        return signal


def _mixing(head: Head) -> Floats:
    """Return the matrix that turns independent noises into spatially correlated ones."""
    scalp = head.on_scalp
    places = np.where(scalp[:, None], head.cap.places, 0)
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    nearby = np.exp(-0.5 * (distances / _CORRELATION_WIDTH) ** 2)
    shared = (_SHARED_POWER + (1 - _SHARED_POWER) * nearby) * np.outer(scalp, scalp)
    covariance = shared + _LOCAL_POWER * np.eye(len(scalp))
    return _CORTEX_SCALE * np.linalg.cholesky(covariance).T * head.cap.gains
