"""Blinks: a positive bump at the forehead every few seconds."""

import numpy as np

from bcid.arrays import Floats
from bcid.sim.signals import Body, Head

_PEAK_UV = 180.0
_SIGMA_S = 0.06


class Blinks:
    def __init__(self, head: Head, generator: np.random.Generator) -> None:
        self._generator = generator
        self._pattern_uv = _PEAK_UV * head.spread("Fpz", 0.45)
        self._peak_s = generator.uniform(1, 5)

    def generate(self, times_s: Floats, body: Body) -> Floats:
        if times_s[0] > self._peak_s + 5 * _SIGMA_S:
            self._peak_s += 1 + self._generator.exponential(4)
        return np.exp(-0.5 * ((times_s - self._peak_s) / _SIGMA_S) ** 2)[:, None] * self._pattern_uv
