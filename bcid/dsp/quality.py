"""The checks that decide whether a hop of EEG can be trusted."""

from enum import IntEnum

import numpy as np

from bcid.arrays import Bools, Floats, largest, smallest
from bcid.config.loop import Signal
from bcid.dsp import biquads
from bcid.dsp.filters import HopFilter
from bcid.dsp.hops import Hop
from bcid.dsp.hum import HumCanceller
from bcid.dsp.repair import Damage, Repair

RAILED_SHARE = 0.9
NEAR_RAILED_SHARE = 0.75
_FLAT_UV = 0.01  # This is less than one count of the Cyton.
_DRIFT_HZ = 1.0


class Quality(IntEnum):
    """The verdict on a hop. Recordings store these numbers, so they never change."""

    GOOD = 0
    SETTLING = 1  # This hop is clean, but the window or the filters still hold a bad one.
    ARTIFACT = 2
    GAP = 3
    FLAT = 4
    RAILED = 5
    NON_FINITE = 6


DEAD_ELECTRODE = (Quality.FLAT, Quality.RAILED, Quality.NON_FINITE)


class Conditioner:
    """Takes heavy hum out of each hop, repairs it and judges it.

    After `step`, `samples_uv` is the repaired hop, `broken` says that filters must settle afresh
    on the next one, and `culprits` marks the channels behind any verdict but GOOD and GAP.
    """

    def __init__(
        self, settings: Signal, rate_hz: float, hop: int, channels: int, full_scale_uv: float | None
    ) -> None:
        max_gap = round(settings.max_gap_ms * rate_hz / 1000)
        self.hum = HumCanceller(settings.mains_hz, rate_hz, channels)
        self._cancels_hum = settings.cancel_hum
        self.repair = Repair(hop, channels, settings.spike_uv, max_gap)
        self.samples_uv: Floats = self.repair.samples_uv
        self.broken = False
        self.culprits: Bools = np.zeros(channels, bool)
        self._railed_uv = RAILED_SHARE * full_scale_uv if full_scale_uv else np.inf
        self._artifact_uv = settings.artifact_uv
        self._flat_hops = max(1, round(settings.flat_s * rate_hz / hop))
        self._still_hops = np.zeros(channels, np.int64)
        self._any_still = False
        self._swings_uv = np.zeros((hop, channels))
        sos = [biquads.high_pass(_DRIFT_HZ, rate_hz), biquads.notches(settings.mains_hz, rate_hz)]
        self._filter = HopFilter(np.vstack(sos), hop, channels)

    def step(self, hop: Hop) -> Quality:
        if self.broken:
            self._filter.restart()
        cleaned = self.hum.step(hop, self.repair.blanked) if self._cancels_hum else hop
        damage = self.repair.step(cleaned)
        flat = self._has_flat_channel(hop, altered=self.repair.held or cleaned is not hop)
        swings_uv = np.abs(self._filter.step(self.samples_uv), self._swings_uv)
        self.broken = damage is not Damage.NONE or flat or self.repair.peak_uv > self._railed_uv
        if self.broken:
            return self._name_break(flat, damage)
        if largest(swings_uv) > self._artifact_uv:
            self.culprits = swings_uv.max(axis=0) > self._artifact_uv
            return Quality.ARTIFACT
        return Quality.GOOD

    def _name_break(self, flat: bool, damage: Damage) -> Quality:
        """Return the gravest verdict on a hop that breaks the signal, and mark its channels."""
        if Damage.NON_FINITE in damage:
            self.culprits = self.repair.damaged.copy()
            return Quality.NON_FINITE
        if self.repair.peak_uv > self._railed_uv:
            self.culprits = np.abs(self.samples_uv).max(axis=0) > self._railed_uv
            return Quality.RAILED
        if flat:
            self.culprits = self._still_hops >= self._flat_hops
            return Quality.FLAT
        self.culprits = self.repair.damaged.copy()
        return Quality.GAP if Damage.LONG_GAP in damage else Quality.ARTIFACT

    def _has_flat_channel(self, hop: Hop, altered: bool) -> bool:
        changes_uv = self.repair.changes_uv
        if altered:  # Only the unaltered samples show whether an electrode is flat.
            came_uv = hop.samples_uv if hop.missing is None else hop.samples_uv[~hop.missing]
            with np.errstate(invalid="ignore", over="ignore"):
                changes_uv = np.abs(np.diff(came_uv, axis=0))
        # One changing sample shows that a channel is not flat, so the first row is a quick test.
        if len(changes_uv) and (self._any_still or smallest(changes_uv[0]) < _FLAT_UV):
            self._still_hops = np.where(changes_uv.max(axis=0) < _FLAT_UV, self._still_hops + 1, 0)
            self._any_still = bool(self._still_hops.any())
        return self._any_still and bool(self._still_hops.max() >= self._flat_hops)
