"""Dorsiflexion: an MRCP at the vertex, and a burst in an EMG that also shows the heartbeat."""

import math

import numpy as np

from bcid import montage
from bcid.arrays import Floats
from bcid.protocols.cue import Cue
from bcid.sim.signals import Body, Head

PN_AFTER_ONSET_S = 0.26
# The MRCP is a sum of Gaussians, each given as (peak from PN in s, sigma in s, relative depth).
_BUMPS = ((-0.5, 0.5, 0.22), (0.0, 1 / 6, 0.87))
_AIM_S = 0.06  # the standard deviation of the onsets about the mark
_PREPARATION_S = 2.5
_PAUSE_S = (10.0, 14.0)
_BURST_S = 0.8
_HEART_S, _QRS_S, _HEART_UV = 0.9, 0.012, 200.0
_RESTING_EMG_UV = 3.0


class Dorsiflexion:
    """A Part that lifts the foot at each cue's mark, or every 10 to 14 s if the cue has none."""

    def __init__(self, head: Head, generator: np.random.Generator) -> None:
        self._generator = generator
        self._scalp_uv = -head.settings.mrcp_uv * head.spread("Cz", 0.22)
        self._muscle = np.array([montage.is_emg(name) for name in head.channels], np.float64)
        self._emg_uv = head.settings.emg_uv
        self._cue: Cue | None = None
        self._onset_s = -math.inf
        self._vigour = 1.0

    def generate(self, times_s: Floats, body: Body) -> Floats:
        self._plan(times_s[0], body)
        since_s = times_s - self._onset_s
        signal = np.zeros((len(times_s), len(self._muscle)))
        if since_s[0] < _PREPARATION_S:
            signal += np.outer(self._vigour * _potential(since_s), self._scalp_uv)
        if self._muscle.any():
            signal += np.outer(self._emg(times_s, since_s), self._muscle)
        return signal

    def _plan(self, time_s: float, body: Body) -> None:
        cue = body.cue_at(time_s)
        if cue is None or cue.task != "dorsiflex":
            return
        if cue.mark_s is not None:
            if cue is not self._cue:
                self._intend(cue.onset_s + cue.mark_s + self._generator.normal(0, _AIM_S))
        elif time_s > self._onset_s + _PREPARATION_S:
            rested_s = self._onset_s + self._generator.uniform(*_PAUSE_S)
            self._intend(max(rested_s, time_s + _PREPARATION_S))
        self._cue = cue

    def _intend(self, onset_s: float) -> None:
        self._onset_s, self._vigour = onset_s, self._generator.uniform(0.8, 1.2)

    def _emg(self, times_s: Floats, since_s: Floats) -> Floats:
        phase = np.clip(since_s / _BURST_S, 0, 1)
        envelope_uv = self._vigour * self._emg_uv * np.sqrt(np.abs(np.sin(np.pi * phase)))
        noise = self._generator.standard_normal(len(times_s))
        beat = (times_s % _HEART_S - _HEART_S / 2) / _QRS_S
        return (envelope_uv + _RESTING_EMG_UV) * noise + _HEART_UV * beat * np.exp(-(beat**2) / 2)


def _potential(since_onset_s: Floats) -> Floats:
    from_pn_s = since_onset_s - PN_AFTER_ONSET_S
    bumps = [
        share * np.exp(-0.5 * ((from_pn_s - peak_s) / sigma_s) ** 2)
        for peak_s, sigma_s, share in _BUMPS
    ]
    return np.sum(bumps, axis=0)
