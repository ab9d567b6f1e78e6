"""Subtracting heavy mains hum before the EEG is repaired and judged.

A notch would come too late: hum of a few hundred microvolts steps by more than a spike does from
one sample to the next, and holding a sample over a spike or a gap would cut a hole in it.

The hum is fitted to the differences between samples, which an electrode's offset does not reach.
"""

import math
from collections.abc import Sequence

import numpy as np

from bcid.arrays import Bools, Floats, largest
from bcid.dsp.hops import Hop
from bcid.dsp.hum_tracker import STRAY_HZ, HumTracker, sinusoids
from bcid.dsp.ring import Ring

HUM_LIMIT_UV = 50.0  # Hum with a higher RMS than this is subtracted, and gets a warning.
_GRIDS_HZ = (50.0, 60.0)
_SEARCH_STEP_HZ = 0.05
_SEARCH_S = 0.2
_FIT_S = 0.4
_FIT_EVERY_S = 0.075  # Fits are spaced out, as one costs more than all the rest of a hop.
_YOUNG_S = 2.0  # For this long new hum may still be growing, so it is fitted on every hop.
_ABSURD_UV = 1e9


class HumCanceller:
    """Passes hops on unchanged until it finds heavy hum, and then subtracts it from them.

    `tracker` is None while there is no heavy hum, and `found` is true on the hop that finds it.
    """

    def __init__(self, mains_hz: Sequence[float], rate_hz: float, channels: int) -> None:
        self.tracker: HumTracker | None = None
        self.found = False
        self.worst_uv = np.zeros(channels)  # This is the highest RMS of hum on each channel.
        self.frequency_hz = math.nan  # This is the frequency of the hum that was found last.
        self._rate_hz = rate_hz
        length = max(4, round(_FIT_S * rate_hz))
        self._ring = Ring(length + 1, channels)
        self._ring.window()[:] = np.nan
        self._search = HumSearch(sorted({*mains_hz, *_GRIDS_HZ}), rate_hz)
        self._fit_every = round(_FIT_EVERY_S * rate_hz)
        self._unsearched = self._unfitted = 0

    def step(self, hop: Hop, blanked: range) -> Hop:
        """Return the hop without its hum. Samples with `blanked` indices are not learnt from."""
        self._remember(hop, blanked)
        self.found = self.tracker is None and self._look_for_hum(len(hop.samples_uv))
        if self.tracker is None:
            return hop
        tracker, size = self.tracker, len(hop.samples_uv)
        self._unfitted += size
        if self._unfitted >= self._fit_every or tracker.age_s < _YOUNG_S:
            self._fit(tracker)
        return Hop(hop.start, hop.samples_uv - tracker.advance(size), hop.missing)

    def _fit(self, tracker: HumTracker) -> None:
        changes_uv, known = self._changes()
        tracker.fit(changes_uv, known, self._unfitted / self._rate_hz)
        self._unfitted = 0
        if np.count_nonzero(known) > len(known) / 2:
            np.maximum(self.worst_uv, tracker.rms_uv, out=self.worst_uv)
            self.frequency_hz = tracker.frequency_hz
            if largest(tracker.rms_uv) < HUM_LIMIT_UV / 2:
                self.tracker = None

    def _remember(self, hop: Hop, blanked: range) -> None:
        samples_uv, stop = hop.samples_uv, hop.start + len(hop.samples_uv)
        if hop.missing is not None:
            samples_uv = np.where(hop.missing[:, None], np.nan, samples_uv)
        if blanked.start < stop and hop.start < blanked.stop:
            samples_uv = samples_uv.copy()
            samples_uv[max(0, blanked.start - hop.start) : blanked.stop - hop.start] = np.nan
        self._ring.push(samples_uv)

    def _changes(self) -> tuple[Floats, Bools]:
        """Return the window's differences, with zeros for unknown ones, and its known rows."""
        window = self._ring.window()
        with np.errstate(invalid="ignore", over="ignore"):
            changes_uv = window[1:] - window[:-1]
            usable = np.abs(changes_uv) < _ABSURD_UV
        changes_uv[~usable] = 0.0
        return changes_uv, np.logical_or.reduce(usable, axis=1)

    def _look_for_hum(self, hop_samples: int) -> bool:
        self._unsearched += hop_samples
        if self._unsearched < self._search.length:
            return False
        self._unsearched = 0
        if self._search.rules_out(self._ring.window()):
            return False
        changes_uv, known = self._changes()
        if (frequency_hz := self._search.find(changes_uv)) is not None:
            length, channels = changes_uv.shape
            self.tracker = HumTracker(frequency_hz, self._rate_hz, length, channels)
            self.tracker.lock_on(changes_uv, known)
        return frequency_hz is not None


class HumSearch:
    """Finds a heavy sinusoid near a mains frequency, by least squares on a grid of frequencies."""

    def __init__(self, mains_hz: Sequence[float], rate_hz: float) -> None:
        self.length = max(4, round(_SEARCH_S * rate_hz))
        strays_hz = np.arange(-STRAY_HZ, STRAY_HZ, _SEARCH_STEP_HZ)
        grid_hz = np.add.outer(mains_hz, strays_hz).ravel()
        self._grid_hz = grid_hz[grid_hz < rate_hz / 2]
        steps = 2 * np.pi * self._grid_hz / rate_hz
        waves = sinusoids(np.outer(steps, np.arange(self.length, dtype=float)).reshape(-1, 1))
        self._bases = np.linalg.qr(waves.reshape(-1, self.length, 2))[0].transpose(0, 2, 1)
        # Hum at the limit leaves this much energy in the differences.
        self._limits = self.length * (2 * np.sin(steps / 2) * HUM_LIMIT_UV) ** 2
        self._least_change_uv = math.sqrt(self._limits.min(initial=math.inf) / self.length)

    def rules_out(self, samples_uv: Floats) -> bool:
        """Return whether the newest samples change too little to hold heavy hum. This is quick."""
        newest_uv = samples_uv[-self.length - 1 :]
        if not largest(np.abs(newest_uv)) < _ABSURD_UV:
            return False
        changes_uv = newest_uv[1:] - newest_uv[:-1]
        return largest(np.abs(changes_uv, changes_uv)) < self._least_change_uv

    def find(self, changes_uv: Floats) -> float | None:
        """Return the hum's frequency, if any channel's newest differences hold heavy hum."""
        changes_uv = changes_uv[-self.length :]
        if largest(sizes_uv := np.abs(changes_uv)) < self._least_change_uv:
            return None
        reach_uv = 4 * np.median(sizes_uv, axis=0)  # Spikes exceed this, and sinusoids do not.
        changes_uv = np.clip(changes_uv, -reach_uv, reach_uv)
        energies = np.square(self._bases @ changes_uv).sum(axis=1)
        # Muscle has power at these frequencies too, but only as a small share of its own.
        energies *= energies > np.square(changes_uv).sum(axis=0) / 3
        best = int(energies.sum(axis=1).argmax())
        return float(self._grid_hz[best]) if energies[best].max() > self._limits[best] else None
