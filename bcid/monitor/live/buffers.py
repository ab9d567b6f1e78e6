"""Buffers of the last seconds of a stream. Missing values are NaN, and are drawn as gaps."""

from collections import deque

import numpy as np
from scipy import signal

from bcid import montage
from bcid.arrays import Floats, Ints
from bcid.client import Message
from bcid.dsp import biquads
from bcid.dsp.ring import Ring

EEG_SPAN_S = 8.0
TREND_SPAN_S = 30.0
_DRIFT_HZ = 1.0
_SPIKE_UV = 500.0
# The filter restarts after a longer gap, because the electrodes' offsets will have moved.
_RESTART_AFTER_S = 0.1


class Trend:
    """The recent history of several named values, with their times."""

    def __init__(self, names: list[str], per_s: float) -> None:
        self.names = names
        self._gap_s = max(0.5, 3 / per_s)
        length = round(TREND_SPAN_S * per_s) + 1
        self._ring = Ring(length, 1 + len(names))
        self._ring.push(np.full((length, 1 + len(names)), np.nan))

    def add(self, time_s: float, values: Message) -> None:
        if time_s - self._ring.window()[-1, 0] > self._gap_s:
            self._ring.push(np.full((1, 1 + len(self.names)), np.nan))
        self._ring.push(np.array([[time_s, *map(values.get, self.names)]], float))

    @property
    def times_s(self) -> Floats:
        return self._ring.window()[:, 0]

    def __getitem__(self, name: str) -> Floats:
        return self._ring.window()[:, 1 + self.names.index(name)]


class Samples:
    """The recent samples, raw for the spectrum and with drift and mains removed for the traces."""

    def __init__(self, rate_hz: float, channels: int, mains_hz: list[float]) -> None:
        self.rate_hz = rate_hz
        self.end = 0  # This is the index after the newest sample.
        self._length = round(EEG_SPAN_S * rate_hz)
        self._sos = np.vstack(
            [biquads.high_pass(_DRIFT_HZ, rate_hz), biquads.notches(mains_hz, rate_hz)]
        )
        self._rest_state = signal.sosfilt_zi(self._sos)[..., None]
        self._state: Floats | None = None
        self.raw, self.filtered = Ring(self._length, channels), Ring(self._length, channels)
        for ring in (self.raw, self.filtered):
            ring.push(np.full((self._length, channels), np.nan))

    def add(self, indices: Ints, samples_uv: Floats) -> None:
        if not len(indices) or indices[0] < self.end:
            return
        # Spikes bypass the filter, because they would make it ring.
        spikes_uv = self._spikes(samples_uv)
        known = np.nan_to_num(samples_uv) - spikes_uv
        if self._state is None or indices[0] - self.end > _RESTART_AFTER_S * self.rate_hz:
            self._state = self._rest_state * known[0]
        filtered, state = signal.sosfilt(self._sos, known, axis=0, zi=self._state)
        filtered += spikes_uv
        missing = np.isnan(samples_uv)
        filtered[:, missing.any(axis=0)] = np.nan
        self._state = None if missing.any() else state
        start, self.end = max(self.end, indices[-1] + 1 - self._length), int(indices[-1]) + 1
        kept = indices >= start
        for ring, rows in ((self.raw, samples_uv), (self.filtered, filtered)):
            block = np.full((self.end - start, rows.shape[1]), np.nan)
            block[indices[kept] - start] = rows[kept]
            ring.push(block)

    def _spikes(self, samples_uv: Floats) -> Floats:
        """Return the size of each large jump that does not follow another, and zero elsewhere."""
        changes_uv = np.diff(np.vstack([self.raw.window()[-2:], samples_uv]), axis=0)
        leaps = np.abs(changes_uv) > _SPIKE_UV
        return np.where(leaps[1:] & ~leaps[:-1], changes_uv[1:], 0.0)

    def recent(self, seconds: float) -> Floats | None:
        """Return the last raw samples without the lost ones, or None if under a second is left."""
        rows = self.raw.window()[-round(seconds * self.rate_hz) :]
        rows = rows[np.isfinite(rows).any(axis=1)]
        return rows if len(rows) >= round(self.rate_hz) else None


class Buffers:
    """All the recent data of one stream that the plots draw."""

    def __init__(self, stream: Message, mains_hz: list[float]) -> None:
        self.stream = stream
        self.mains_hz = mains_hz
        scalp = montage.eeg_channels(stream["channels"])
        self.is_eeg = np.array([name in scalp for name in stream["channels"]])
        self.samples = Samples(stream["rate_hz"], len(stream["channels"]), mains_hz)
        names = [*stream["outputs"], *stream["signals"], "rpm", "latency_ms"]
        self.steps = Trend(names, 1 / stream["hop_s"])
        self.telemetry = Trend(["measured_rpm"], 50)
        self.events: deque[tuple[float, str]] = deque(maxlen=24)
        # These are the start and end times, in seconds, of the cues whose task was not rest.
        self.tasks: deque[tuple[float, float]] = deque(maxlen=24)
        self.step: Message = {}  # This is the newest step.

    @property
    def time_s(self) -> float:
        return self.samples.end / self.samples.rate_hz

    def add(self, message: Message) -> None:
        match message["topic"]:
            case "eeg":
                self.samples.add(
                    np.array(message["indices"]), np.array(message["samples_uv"], float)
                )
            case "steps":
                for step in message["steps"]:
                    self.step = step
                    self.steps.add(step["time_s"], step | (step["outputs"] or {}) | step["signals"])
            case "cue" if message["task"] != "rest":
                self.tasks.append((message["onset_s"], message["onset_s"] + message["duration_s"]))
            case "telemetry":
                self.telemetry.add(message["time_s"], message)
            case "event" if not message["name"].startswith("drawn:"):
                self.events.append((message["time_s"], message["name"]))
