"""Repair of spikes and short gaps, by holding the last good value: that needs no later sample."""

from enum import Flag, auto

import numpy as np

from bcid.arrays import Bools, Floats, largest
from bcid.dsp.hops import Hop

_ABSURD_UV = 1e9  # finite, but it would overflow a covariance


class Damage(Flag):
    """What repair found and could not mend."""

    NONE = 0
    LONG_GAP = auto()
    NON_FINITE = auto()
    STEP = auto()  # a jump that stayed: an electrode moved


class Repair:
    """After `step`, `samples_uv` is the mended, finite hop and `changes_uv` its absolute steps."""

    def __init__(self, hop_samples: int, channels: int, spike_uv: float, max_gap: int) -> None:
        self._spike_uv = spike_uv
        self._max_gap = max_gap
        rows = np.zeros((hop_samples + 1, channels))  # the previous sample, then the hop
        self._previous, self._newest, self._before = rows[0], rows[-1], rows[:-1]
        self.samples_uv = rows[1:]
        self.changes_uv = np.zeros((hop_samples, channels))
        self._sizes_uv = np.zeros((hop_samples, channels))
        self.peak_uv = 0.0
        self.held = False  # the hop has samples that were missing or blanked
        self.damaged = np.zeros(channels, bool)  # the channels with a step or a non-finite value
        self._suspect = np.zeros(channels, bool)
        self._adrift = True  # there is no earlier level to compare the next sample with
        self._calm = False
        self._gap = 0
        self.blanked = range(0)

    def blank(self, start: int, stop: int) -> None:
        """Hold the signal over these sample indices, where a stimulation artifact will be."""
        self.blanked = range(start, stop)

    def step(self, hop: Hop) -> Damage:
        self._previous[...] = self._newest
        self.samples_uv[...] = hop.samples_uv
        stop = hop.start + len(self._before)
        blanked = self.blanked.start < stop and hop.start < self.blanked.stop
        self.held = blanked or hop.missing is not None
        if self._calm and not self.held and self._is_ordinary():
            return Damage.NONE
        damage = Damage.NONE
        self.damaged[:] = False
        for row, sample in enumerate(self.samples_uv):
            missing = hop.missing is not None and hop.missing[row]
            damage |= self._mend(sample, self._before[row], missing, hop.start + row)
        self.peak_uv = largest(np.abs(self.samples_uv))
        self._measure_changes()
        self._calm = not (self._adrift or self._gap or self._suspect.any())
        return damage

    def _is_ordinary(self) -> bool:
        self.peak_uv = largest(np.abs(self.samples_uv, self._sizes_uv))
        return self.peak_uv < _ABSURD_UV and largest(self._measure_changes()) <= self._spike_uv

    def _measure_changes(self) -> Floats:
        np.subtract(self.samples_uv, self._before, self.changes_uv)
        return np.abs(self.changes_uv, self.changes_uv)

    def _mend(self, sample: Floats, previous: Floats, missing: bool, index: int) -> Damage:
        self._gap = self._gap + 1 if missing else 0
        if missing or index in self.blanked:
            sample[:] = previous
            self._adrift |= self._gap > self._max_gap
            return Damage.LONG_GAP if self._adrift else Damage.NONE
        absurd: Bools = ~(np.abs(sample) < _ABSURD_UV)
        np.copyto(sample, previous, where=absurd)
        self.damaged |= absurd
        damage = Damage.NON_FINITE if absurd.any() else Damage.NONE
        if self._adrift:
            self._adrift = False
            self._suspect[:] = False
            # Filters have run on a held level since the gap, and must settle on the new one.
            return damage | Damage.LONG_GAP if index else damage
        return damage | self._remove_spike(sample, previous)

    def _remove_spike(self, sample: Floats, previous: Floats) -> Damage:
        jumped = np.abs(sample - previous) > self._spike_uv
        stayed = jumped & self._suspect
        self._suspect = jumped & ~stayed
        np.copyto(sample, previous, where=self._suspect)
        self.damaged |= stayed
        return Damage.STEP if stayed.any() else Damage.NONE
