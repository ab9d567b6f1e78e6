"""Causal repair of spikes and short gaps, by holding the last good value."""

from enum import Flag, auto

import numpy as np

from bcid.arrays import Bools, Floats, largest
from bcid.dsp.hops import Hop

_ABSURD_UV = 1e9  # A larger value counts as non-finite, since it could overflow a covariance.


class Damage(Flag):
    """The kinds of damage that cannot be repaired."""

    NONE = 0
    LONG_GAP = auto()
    NON_FINITE = auto()
    STEP = auto()  # The level jumped and stayed, as when an electrode moves.


class Repair:
    """Repairs one hop at a time.

    After `step`, `samples_uv` is the repaired, finite hop, and `changes_uv` holds the absolute
    differences between its consecutive samples.
    """

    def __init__(self, hop_samples: int, channels: int, spike_uv: float, max_gap: int) -> None:
        self._spike_uv = spike_uv
        self._max_gap = max_gap
        rows = np.zeros((hop_samples + 1, channels))  # Row 0 is the last hop's last sample.
        self._previous, self._newest, self._before = rows[0], rows[-1], rows[:-1]
        self.samples_uv = rows[1:]
        self.changes_uv = np.zeros((hop_samples, channels))
        self._sizes_uv = np.zeros((hop_samples, channels))
        self.peak_uv = 0.0
        self.held = False  # This is true if the hop has samples that were missing or blanked.
        self.damaged = np.zeros(channels, bool)  # These channels had a step or a non-finite value.
        self._suspect = np.zeros(channels, bool)
        self._level_unknown = True  # There is no earlier level to compare the next sample with.
        self._calm = False  # No gap or suspected spike carries over from the last hop.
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
            damage |= self._repair_sample(sample, self._before[row], missing, hop.start + row)
        self.peak_uv = largest(np.abs(self.samples_uv))
        self._measure_changes()
        self._calm = not (self._level_unknown or self._gap or self._suspect.any())
        return damage

    def _is_ordinary(self) -> bool:
        self.peak_uv = largest(np.abs(self.samples_uv, self._sizes_uv))
        return self.peak_uv < _ABSURD_UV and largest(self._measure_changes()) <= self._spike_uv

    def _measure_changes(self) -> Floats:
        np.subtract(self.samples_uv, self._before, self.changes_uv)
        return np.abs(self.changes_uv, self.changes_uv)

    def _repair_sample(self, sample: Floats, previous: Floats, missing: bool, index: int) -> Damage:
        self._gap = self._gap + 1 if missing else 0
        if missing or index in self.blanked:
            sample[:] = previous
            self._level_unknown |= self._gap > self._max_gap
            return Damage.LONG_GAP if self._level_unknown else Damage.NONE
        absurd: Bools = ~(np.abs(sample) < _ABSURD_UV)
        np.copyto(sample, previous, where=absurd)
        self.damaged |= absurd
        damage = Damage.NON_FINITE if absurd.any() else Damage.NONE
        if self._level_unknown:
            self._level_unknown = False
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
