"""The background signal: 1/f noise, electrode offsets, mains hum and the Cyton's rare spikes."""

import numpy as np

from bcid.arrays import Floats
from bcid.dsp import biquads
from bcid.dsp.filters import HopFilter
from bcid.sim.signals import Body, Head

_CORNERS_HZ = np.array([0.1, 0.5, 2.5, 12.5])
_UV_PER_CORNER = 3.0
_SPIKES_PER_SAMPLE = 1e-4


class Background:
    def __init__(self, head: Head, generator: np.random.Generator) -> None:
        count = len(head.channels)
        self._generator = generator
        self._shape = (head.block_samples, count)
        self._mains_hz = head.settings.mains_hz
        self._offsets_uv = generator.uniform(-25_000, 25_000, count)
        self._mains_uv = generator.uniform(5, 25, count)
        if head.settings.hum_uv is not None:  # The hum part then replaces this faint, pure tone.
            self._mains_uv[:] = 0
        bank, self._gains = pink_bank(head.rate_hz)
        self._filter = HopFilter(bank, *self._shape)
        self._filter.step(np.zeros(self._shape))
        # All channels share one reference.
        self._mixing = 0.8 * np.eye(count) + 0.6 / np.sqrt(count)

    def generate(self, times_s: Floats, body: Body) -> Floats:
        bands = self._filter.step(self._generator.standard_normal(self._shape))
        signal = (bands.T @ self._gains).T @ self._mixing + self._offsets_uv
        signal += np.sin(2 * np.pi * self._mains_hz * times_s)[:, None] * self._mains_uv
        add_rare_spike(signal, self._generator)
        return signal


def pink_bank(rate_hz: float) -> tuple[Floats, Floats]:
    """Return low-pass filters, and gains with which their outputs sum to about 1/f noise."""
    bank = np.array([biquads.low_pass(hz, rate_hz) for hz in _CORNERS_HZ])
    return bank, _UV_PER_CORNER * np.sqrt(rate_hz / (np.pi * _CORNERS_HZ)) / 2


def add_rare_spike(signal_uv: Floats, generator: np.random.Generator) -> None:
    """Add a single-sample spike to the block, as often as a Cyton does."""
    if generator.random() < _SPIKES_PER_SAMPLE * len(signal_uv):
        signal_uv.flat[generator.integers(signal_uv.size)] += generator.uniform(1e3, 5e3)
