"""A recording in memory, whatever file it came from."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bcid import montage
from bcid.arrays import Floats
from bcid.errors import InputError, suggest
from bcid.protocols.cue import Cue
from bcid.recording import pieces
from bcid_drivers.source import StreamInfo

ANONYMOUS = "anonymous"  # This is the daemon's participant until one is chosen.
MARK_PREFIX = "mark:"  # This sets a mark apart from a cue, or from another of bcid's events.
MARKER_S = 0.1  # An event this short only marks an onset, as a trigger's pulse does.
TRIAL_S = 4.0  # A trial lasts this long in cued therapy, or if its event only marks its onset.


class Event(NamedTuple):
    onset_s: float
    duration_s: float
    name: str


@dataclass(frozen=True)
class Recording:
    """The samples and events of a recording, on an even grid of time.

    Row i of `samples_uv` is at i / `rate_hz` seconds. A lost sample is a row of NaN.
    """

    path: Path
    # The shape is (samples, channels). The samples are unfiltered, with the file's own polarity.
    # From `open_recording`, but never from `bcid.read`, they may be a lazy array: see `pieces`.
    samples_uv: Floats
    rate_hz: float
    channels: tuple[str, ...]
    events: tuple[Event, ...] = ()
    inverted: bool | None = None  # True if the wiring inverts the EEG; None if that is unknown
    full_scale_uv: float | None = None
    protocol: str | None = None  # Only bcid's own recordings have a protocol and cues.
    cues: tuple[Cue, ...] = ()
    resampled_from_hz: float | None = None
    extras: tuple[str, ...] = ()  # the channels that no amplifier measured, in their own units
    start_s: float = 0.0  # the time of row 0 in the file's own time column
    # These are the start and end of each bout of pedalling that a decoder caused.
    # A rest trial that was answered has a bout of no length.
    bouts_s: tuple[tuple[float, float], ...] = ()
    bads: tuple[str, ...] = ()  # channels that the file marks as bad
    non_eeg: Mapping[str, str] = field(default_factory=dict)  # channel to stated type, as "eog"
    simulated: bool = False  # This and `participant` are known only for bcid's own recordings.
    participant: str = ""
    rate_in_doubt: bool = False  # The time stamps contradict the rate, or only roughly give it.
    marks: frozenset[str] = frozenset()  # the events that an operator or another program marked

    def __repr__(self) -> str:
        return (
            f"<Recording {self.name}: {len(self.channels)} channels at {self.rate_hz:g} Hz, "
            f"{self.duration_s:.1f} s, {len(self.events)} events{', simulated' * self.simulated}>"
        )

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def signal_channels(self) -> tuple[str, ...]:
        return tuple(name for name in self.channels if name not in self.extras)

    @property
    def duration_s(self) -> float:
        return len(self.samples_uv) / self.rate_hz

    @property
    def stream(self) -> StreamInfo:
        return StreamInfo(
            self.rate_hz,
            self.channels,
            device=self.path.name,
            full_scale_uv=self.full_scale_uv,
            inverted=self.inverted,
        )

    def to_mne(self) -> Any:
        """Return a copy as MNE's Raw.

        Returns
        -------
        raw : mne.io.RawArray
            The signals are in volts, and the events are annotations. Lost samples repeat the
            value before them and are annotated ``BAD_gap``, so `bcid.read` restores them.

        Examples
        --------
        >>> bcid.read("S004R06.edf").to_mne().info["sfreq"]
        160.0
        """
        from bcid.recording.exports.fif import as_raw

        return as_raw(self)

    def loaded(self) -> "Recording":
        """Return the recording with all its samples in memory."""
        return replace(self, samples_uv=pieces.load(self.samples_uv, "Reading the samples"))

    def pick(self, channels: Sequence[str]) -> "Recording":
        columns = montage.find_channels(channels, self.channels, str(self.path))
        names = tuple(self.channels[column] for column in columns)
        return replace(self, samples_uv=self.samples_uv[:, list(columns)], channels=names)

    def only(self, channels: Sequence[str]) -> "Recording":
        """Return the same as `pick`, but with no copy if these are already the channels."""
        return self if tuple(channels) == self.channels else self.pick(channels)

    def channel(self, name: str) -> Floats:
        return self.pick([name]).samples_uv[:, 0]

    def onsets_s(self, name: str) -> Floats:
        return np.array([event.onset_s for event in self.events if event.name == name])

    def require_event(self, name: str) -> None:
        """Raise InputError, naming the events that there are, if none has this name."""
        if name not in (present := sorted({event.name for event in self.events})):
            raise InputError(f"{self.path} has no event {name!r}.", suggest(name, present))

    def crop(self, start_s: float, stop_s: float) -> "Recording":
        """Return this stretch and the events that start in it, with times from its start."""
        start = max(0, round(start_s * self.rate_hz))
        samples = self.samples_uv[start : round(min(stop_s, self.duration_s) * self.rate_hz)]
        start_s = start / self.rate_hz
        events = [event for event in self.events if start_s <= event.onset_s < stop_s]
        cues = [cue for cue in self.cues if start_s <= cue.onset_s < stop_s]
        return replace(
            self,
            samples_uv=samples,
            start_s=self.start_s + start_s,
            bouts_s=tuple((on_s - start_s, off_s - start_s) for on_s, off_s in self.bouts_s),
            events=tuple(event._replace(onset_s=event.onset_s - start_s) for event in events),
            cues=tuple(replace(cue, onset_s=cue.onset_s - start_s) for cue in cues),
        )

    def with_marks_apart_from(self, names: Collection[str]) -> "Recording":
        """Return the recording with `mark:` before each mark that has one of these names."""
        if not (renamed := {name: MARK_PREFIX + name for name in self.marks if name in names}):
            return self
        events = (event._replace(name=renamed.get(event.name, event.name)) for event in self.events)
        marks = frozenset(renamed.get(name, name) for name in self.marks)
        return replace(self, events=tuple(sorted(events)), marks=marks)

    def as_cues(self) -> tuple[Cue, ...]:
        """Return the cues that the person was shown: bcid's own, or else the file's events."""
        return self.cues or tuple(
            Cue(event.name, event.onset_s, event.duration_s, text=event.name)
            for event in sorted(self.events)
        )
