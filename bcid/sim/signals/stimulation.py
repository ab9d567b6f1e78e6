"""The effects of a stimulation pulse: an artifact on every channel, and an evoked potential."""

import numpy as np

from bcid import montage
from bcid.arrays import Floats
from bcid.sim.signals import Body, Head

_SCALP_UV, _LEG_UV, _DECAY_S = 2_000.0, 20_000.0, 0.008
_EVOKED_UV, _EVOKED_AT_S, _EVOKED_SIGMA_S = 3.0, 0.045, 0.012
_LASTS_S = 0.2


class Stimulation:
    def __init__(self, head: Head, generator: np.random.Generator) -> None:
        sizes_uv = [_LEG_UV if montage.is_emg(name) else _SCALP_UV for name in head.channels]
        self._artifact_uv = sizes_uv * generator.uniform(0.5, 1.5, len(sizes_uv))
        self._evoked_uv = _EVOKED_UV * head.spread("CPz", 0.25)

    def generate(self, times_s: Floats, body: Body) -> Floats:
        if not body.pulses_s or times_s[0] > body.pulses_s[-1] + _LASTS_S:
            return np.zeros((len(times_s), len(self._artifact_uv)))
        since_s = times_s - body.pulses_s[-1]
        decay = np.exp(-np.abs(since_s) / _DECAY_S) * (since_s > -1e-9)
        bump = np.exp(-0.5 * ((since_s - _EVOKED_AT_S) / _EVOKED_SIGMA_S) ** 2)
        return np.outer(decay, self._artifact_uv) + np.outer(bump, self._evoked_uv)
