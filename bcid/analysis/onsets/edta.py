"""Detection of EMG bursts by the extended double-threshold algorithm, eDTA (Rashid 2019)."""

from typing import NamedTuple

import numpy as np
from scipy import signal
from scipy.ndimage import median_filter, uniform_filter1d

from bcid.analysis.repair import bridge, remove_spikes
from bcid.arrays import Floats, Ints
from bcid.config import Config
from bcid.config.mrcp import Emg
from bcid.dsp import biquads
from bcid.errors import InputError
from bcid.recording.recording import Recording

_FRAMES_PER_S = 250.0  # Faster signals are rectified and then averaged down to about this rate.
_LEAST_RATE_HZ = 100.0
_LEAST_S = 2.0
_HEARTBEAT_S = 0.12
# A spike is this many times the median step around it. The limit is relative because steps within a
# burst may be as large as any spike.
_SPIKE = 15.0


class Bursts(NamedTuple):
    """The starts and stops of EMG bursts, in frames at the `rate_hz` of their Muscle."""

    starts: Ints
    stops: Ints


class Muscle:
    """One band-passed EMG channel, prepared so that trying other settings is quick."""

    def __init__(self, recording: Recording, channel: str, config: Config) -> None:
        recording = recording.pick([channel])
        self.name = recording.channels[0]
        emg_uv, usable = _band_pass(recording, config)
        size = max(1, int(recording.rate_hz / _FRAMES_PER_S))
        self.rate_hz = recording.rate_hz / size
        rectified = _frames(abs(emg_uv), size)
        self.envelope_uv = uniform_filter1d(
            rectified, max(1, round(config.mrcp.emg.smoothing_s * self.rate_hz))
        )
        teager_kaiser = np.pad(abs(emg_uv[1:-1] ** 2 - emg_uv[:-2] * emg_uv[2:]), 1)
        # Keep running totals, so that the sum over any stretch is one subtraction.
        self._level, self._power, self._energy, self._unusable = (
            np.append(0.0, np.cumsum(values))
            for values in (
                rectified,
                _frames(emg_uv**2, size),
                _frames(teager_kaiser, size),
                _frames(1.0 - usable, size),
            )
        )

    def find(self, settings: Emg) -> Bursts:
        """Return the bursts: stretches above the threshold, filtered by length and size, joined."""
        above = self.envelope_uv > self.threshold_uv(settings)
        edges = np.flatnonzero(np.diff(above, prepend=False, append=False))
        bursts = _longer(Bursts(edges[::2], edges[1::2]), settings.on_s * self.rate_hz)
        bursts = _joined(bursts, settings.off_s * self.rate_hz)
        bursts = _longer(bursts, settings.shortest_s * self.rate_hz)
        if len(rms_uv := self.rms_uv(bursts)) > 2:
            typical = abs(rms_uv - rms_uv.mean()) <= settings.outlier_deviations * rms_uv.std()
            bursts = Bursts(bursts.starts[typical], bursts.stops[typical])
        return _joined(bursts, settings.join_s * self.rate_hz)

    def trim(self, bursts: Bursts, share: float) -> Bursts:
        """Trim the ends of each burst that are below `share` of its peak.

        Such ends are the filter's ringing, or a heartbeat just before the burst.
        """
        starts, stops = bursts.starts.copy(), bursts.stops.copy()
        for number, (start, stop) in enumerate(zip(*bursts, strict=True)):
            envelope_uv = self.envelope_uv[start:stop]
            strong = start + np.flatnonzero(envelope_uv >= share * envelope_uv.max())
            starts[number], stops[number] = strong[0], strong[-1] + 1
        return Bursts(starts, stops)

    def threshold_uv(self, settings: Emg) -> float:
        mean_uv, rms_uv = self.baseline_uv(settings)
        return mean_uv + settings.deviations * np.sqrt(max(0.0, rms_uv**2 - mean_uv**2))

    def baseline_uv(self, settings: Emg) -> tuple[float, float]:
        """Return the rectified mean and the RMS of the baseline.

        The signal is cut into stretches, which are ranked by their mean. The baseline is the one at
        `baseline_rank`, or by default at the lower quartile.
        """
        length = min(max(2, round(settings.baseline_s * self.rate_hz)), len(self.envelope_uv))
        means, powers, unusable = (
            np.diff(total[::length]) / length
            for total in (self._level, self._power, self._unusable)
        )
        order = np.lexsort((means, unusable > 0))
        count = max(1, int(np.count_nonzero(unusable == 0)))
        chosen = order[min(settings.baseline_rank or count // 4 + 1, count) - 1]
        return float(means[chosen]), float(np.sqrt(powers[chosen]))

    def rms_uv(self, bursts: Bursts) -> Floats:
        starts, stops = bursts
        return np.sqrt((self._power[stops] - self._power[starts]) / (stops - starts))

    def contrast(self, bursts: Bursts, settings: Emg) -> float:
        """Return the bursts' median ratio to the baseline, held for longer than a heartbeat."""
        frames = round(_HEARTBEAT_S * self.rate_hz)
        held_uv = [
            np.sort(self.envelope_uv[start:stop])[-frames] if stop - start >= frames else 0.0
            for start, stop in zip(*bursts, strict=True)
        ]
        return float(np.median(held_uv or [0.0]) / max(self.baseline_uv(settings)[0], 1e-12))

    def looseness(self, bursts: Bursts) -> float:
        """Return how loosely the bursts fit the activity, where lower is better.

        It is the fraction of time inside them, plus that of Teager-Kaiser energy outside them.
        """
        starts, stops = bursts
        inside = (self._energy[stops] - self._energy[starts]).sum() / self._energy[-1]
        return float((stops - starts).sum() / len(self.envelope_uv) + 1 - inside)


def _band_pass(recording: Recording, config: Config) -> tuple[Floats, Floats]:
    """Return the filtered EMG, and a mask that is 1 where it is neither lost nor flat."""
    rate_hz, name, settings = recording.rate_hz, recording.channels[0], config.mrcp.emg
    if rate_hz < _LEAST_RATE_HZ or recording.duration_s < _LEAST_S:
        raise InputError(
            f"{name} has {recording.duration_s:.3g} s at {rate_hz:g} Hz, too little for EMG.",
            f"Use {_LEAST_S:g} s or more, at {_LEAST_RATE_HZ:g} Hz or more.",
        )
    samples_uv, lost = bridge(recording, config)
    steps_uv = median_filter(abs(np.diff(samples_uv, axis=0, prepend=samples_uv[:1])), (15, 1))
    samples_uv = remove_spikes(samples_uv, _SPIKE * steps_uv)[:, 0]
    if (usable := (~lost & (steps_uv > 0))[:, 0]).mean() < 0.1:
        raise InputError(
            f"The EMG channel {name} is dead: it is flat, railed or empty.",
            "Check its electrodes and lead, and record again.",
        )
    # At a low sampling rate, lower the band so that it stays an octave wide.
    high_hz = min(settings.high_hz, 0.48 * rate_hz)
    band_hz = (min(settings.low_hz, high_hz / 2), high_hz)
    sos = signal.butter(4, band_hz, "bandpass", fs=rate_hz, output="sos")
    sos = np.vstack([sos, biquads.notches(config.signal.mains_hz, rate_hz)])
    return signal.sosfiltfilt(sos, samples_uv - np.median(samples_uv)), 1.0 * usable


def _frames(values: Floats, size: int) -> Floats:
    return values[: len(values) // size * size].reshape(-1, size).mean(axis=1)


def _longer(bursts: Bursts, length: float) -> Bursts:
    kept = bursts.stops - bursts.starts >= length
    return Bursts(bursts.starts[kept], bursts.stops[kept])


def _joined(bursts: Bursts, gap: float) -> Bursts:
    if not len(bursts.starts):
        return bursts
    apart = bursts.starts[1:] - bursts.stops[:-1] >= gap
    return Bursts(bursts.starts[np.append(True, apart)], bursts.stops[np.append(apart, True)])
