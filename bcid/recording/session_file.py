"""Reading back everything that a session recorded."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.config import Config
from bcid.config.document import validate
from bcid.errors import InputError
from bcid.loop import inputs
from bcid.loop.records import Applied
from bcid.protocols.cue import Cue
from bcid.recording import grid, layout, pieces
from bcid.recording.cues import decoded_bouts, shown_cues
from bcid.recording.encoder import event_of
from bcid.recording.layout import Stream
from bcid.recording.recording import MARK_PREFIX, Event, Recording
from bcid.recording.session_eeg import Checksums, StoredEeg
from bcid.recording.xdf_parser import XdfFile, XdfStream, read_xdf
from bcid_drivers.source import StreamInfo

CADENCE = "cadence_rpm"
_TARGET = "Target"  # the type of the streams that were recorded from LSL
_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)


class Table(NamedTuple):
    """The rows of a stream of numbers."""

    times_s: Floats  # the time of each row, on the sample clock
    values: Floats  # (rows, columns)
    columns: tuple[str, ...]
    units: tuple[str, ...] = ()

    def column(self, name: str) -> Floats:
        return self.values[:, self.columns.index(name)]


@dataclass(frozen=True)
class SessionFile:
    """A recorded session, whose streams of numbers stay on the disk until they are asked for.

    `eeg`, `decisions`, `commands`, `telemetry` and `targets` each load a whole stream.
    `stored_eeg`, `lazy_table`, `table_pieces` and `lazy_recording` read in pieces instead.
    """

    path: Path
    journal: list[tuple[float, dict[str, Any]]]  # every entry but the checksums, with its time
    checksums: Checksums
    events: list[tuple[float, str]]
    streams: dict[int, XdfStream]
    damage: tuple[str, ...] = ()  # faults in the file's structure, such as a cut-off end

    @property
    def problems(self) -> tuple[str, ...]:
        """The warnings about the file itself, which every reader must pass on."""
        if not self.altered:
            return self.damage
        count = sum(rows.stop - rows.start for rows in self.altered)
        first = min(self.altered[0].start, self.stored_eeg.rows - 1)
        altered = (
            f"The EEG was altered after it was recorded: its checksum fails near "
            f"{self.stored_eeg.time_s(first):.2f} s, so {count:,} samples are taken as lost. "
            "Restore the session from a copy."
        )
        return (*self.damage, altered)

    @property
    def altered(self) -> list[slice]:
        """The stretches of EEG rows that fail their checksums."""
        return self.stored_eeg.altered

    @cached_property
    def stored_eeg(self) -> StoredEeg:
        return StoredEeg(self.streams[Stream.EEG], self.stream.rate_hz, self.checksums)

    @property
    def eeg(self) -> Table:
        return _table(self.streams[Stream.EEG])

    @property
    def decisions(self) -> Table:
        return _table(self.streams[Stream.Decisions])

    @property
    def commands(self) -> Table:
        return _table(self.streams[Stream.Commands])

    @property
    def telemetry(self) -> Table:
        return _table(self.streams[Stream.Telemetry])

    @property
    def targets(self) -> tuple[Table, ...]:
        return tuple(_table(self.streams[number]) for number in self.target_numbers)

    @property
    def target_numbers(self) -> list[int]:
        return [number for number, s in self.streams.items() if s.kind == _TARGET and s.rows]

    def columns(self, number: int) -> tuple[str, ...]:
        return _labels(self.streams[number])

    def lazy_table(self, number: int) -> Table:
        """Return a stream with its times in memory, and its values in a lazy array."""
        stream = self.streams[number]
        return Table(stream.times_s, stream.lazy_values, _labels(stream), stream.described("unit"))

    def table_pieces(self, number: int, task: str = "") -> Iterator[Table]:
        """Yield the rows of a stream in pieces."""
        stream, columns = self.streams[number], self.columns(number)
        return (Table(*stream.read(*span), columns) for span in pieces.spans(stream.rows, task))

    def entries(self, kind: str) -> list[dict[str, Any]]:
        return [entry for _, entry in self.journal if entry["kind"] == kind]

    @property
    def facts(self) -> dict[str, Any]:
        """The journal's first entry: the versions, the settings, the note and so on."""
        return self.journal[0][1]

    @property
    def summary(self) -> dict[str, Any] | None:
        """The journal's last entry, or None if the session never ended properly."""
        return next(iter(self.entries("summary")), None)

    @property
    def config(self) -> Config:
        """The session's settings, with the rules of later releases switched off."""
        config = validate(Config, self.facts["config"], str(self.path))
        return config.updated(signal={"cancel_hum": False}) if self.predates_hum_rule else config

    @property
    def predates_hum_rule(self) -> bool:
        """True for a session of bcid 0.1.0, which judged the EEG without subtracting mains hum."""
        return "cancel_hum" not in self.facts["config"].get("signal", {})

    @property
    def stream(self) -> StreamInfo:
        return StreamInfo(**self.facts["stream"] | {"channels": self.columns(Stream.EEG)})

    @cached_property
    def indices(self) -> Ints:
        """The index of each EEG row on the sample clock, which counts lost samples too."""
        return np.round(self.eeg.times_s * self.stream.rate_hz).astype(np.int64)

    @cached_property
    def inputs(self) -> list[Applied]:
        return [
            Applied(entry["hops"], time_s, inputs.from_json(entry["input"]))
            for time_s, entry in self.journal
            if entry["kind"] == "input"
        ]

    @cached_property
    def extras(self) -> tuple[Table, ...]:
        """The lazy tables of what was measured beside the EEG: any cadence, and LSL targets."""
        targets = tuple(map(self.lazy_table, self.target_numbers))
        telemetry = self.lazy_table(Stream.Telemetry)
        rpm = telemetry.values[:, [telemetry.columns.index("measured_rpm")]]
        if not any(np.isfinite(piece).any() for _, piece in pieces.pieces(rpm)):
            return targets
        return (Table(telemetry.times_s, rpm, (CADENCE,), ("rpm",)), *targets)

    def recording(self) -> Recording:
        """Return the EEG, the extras and the events, with the samples in memory."""
        return self.lazy_recording().loaded()

    def lazy_recording(self) -> Recording:
        """Return the EEG, the extras and the events, with the samples in a lazy array."""
        stream, eeg = self.stream, self.stored_eeg
        grid.check_gaps(self.path, eeg.length, eeg.rows, len(stream.channels))
        extras = [grid.Series(table.times_s, table.values) for table in self.extras]

        def read(start: int, stop: int) -> Floats:
            grid_s = np.arange(start, stop) / stream.rate_hz
            return grid.with_extras(eeg.on_grid(start, stop), [each.at(grid_s) for each in extras])

        names = grid.unique_names([*stream.channels, *(c for t in self.extras for c in t.columns)])
        cues = shown_cues(self.inputs)
        events, marks = self._events_and_marks(cues)
        return Recording(
            self.path,
            pieces.lazy(eeg.length, len(names), read),
            stream.rate_hz,
            names,
            tuple(sorted([*events, *marks])),
            stream.inverted,
            stream.full_scale_uv,
            self.facts["protocol"],
            cues,
            extras=names[len(stream.channels) :],
            bouts_s=decoded_bouts(
                self.lazy_table(Stream.Commands), self.lazy_table(Stream.Decisions), cues
            ),
            marks=frozenset(mark.name for mark in marks),
        )

    def _events_and_marks(self, cues: Sequence[Cue]) -> tuple[list[Event], list[Event]]:
        """Return bcid's own events, and the marks, which the journal tells from them.

        A mark that is named like a cue is renamed, so that nothing takes it for a trial.
        """
        durations = {(cue.onset_s, cue.name): cue.duration_s for cue in cues}
        cued = {cue.name for cue in cues}
        marked = Counter(event_of(one) for one in self.inputs if isinstance(one.item, inputs.Mark))
        events, marks = [], []
        for at_s, name in self.events:
            if marked[at_s, name]:
                marked[at_s, name] -= 1
                marks.append(Event(at_s, 0.0, MARK_PREFIX + name if name in cued else name))
            else:
                events.append(Event(at_s, durations.get((at_s, name), 0.0), name))
        return events, marks


def find_xdf(path: Path) -> Path:
    """Return the one XDF in a session folder, or the path itself if it is a file."""
    if not path.exists():
        raise InputError(f"There is no {path}.", "Check the path.")
    found = sorted(path.glob("*.xdf")) if path.is_dir() else [path]
    if len(found) != 1:
        raise InputError(
            f"{path} holds {len(found)} .xdf files, so it is not a session folder.",
            "Name a session's folder, or a file.",
        )
    return found[0]


def read_session(path: Path) -> SessionFile:
    path = find_xdf(path)
    return session_of(path, read_xdf(path))


def is_session(xdf: XdfFile) -> bool:
    journal = xdf.streams.get(Stream.Journal)
    return bool(
        journal and journal.kind == "JSON" and journal.header.findtext("source_id") == "bcid"
    )


def session_of(path: Path, xdf: XdfFile) -> SessionFile:
    if not (is_session(xdf) and xdf.streams[Stream.Journal].rows):
        raise InputError(
            f"{path} is not a bcid session, or ends before the session began.", "Check the path."
        )
    try:
        return _checked(_assemble(path, xdf))
    except _MALFORMED as error:
        raise InputError(f"{path} is damaged ({error!r}).", "Restore it from a copy.") from error


def _assemble(path: Path, xdf: XdfFile) -> SessionFile:
    journal: list[tuple[float, dict[str, Any]]] = []
    checksums = Checksums()
    for time_s, (text,) in xdf.streams[Stream.Journal].timed_texts("Reading the journal"):
        entry = json.loads(text)
        if not journal and (version := entry["version"]) not in layout.READABLE_VERSIONS:
            raise InputError(
                f"{path} has recording format {version!r:.20}.", "Upgrade bcid to read it."
            )
        if entry["kind"] == "checksum":
            _require((entry["rows"], int), (entry["crc32"], int))
            checksums.append(time_s, entry["rows"], entry["crc32"])
        else:
            journal.append((time_s, entry))
    events = [(time_s, name) for time_s, (name,) in xdf.streams[Stream.Events].timed_texts()]
    return SessionFile(path, journal, checksums, events, xdf.streams, xdf.problems)


def _checked(session: SessionFile) -> SessionFile:
    """Raise an error for any damage now, so that later code can rely on the session."""
    numeric = (Stream.EEG, Stream.Decisions, Stream.Commands, Stream.Telemetry)
    if any(session.streams[number].is_text for number in (*numeric, *session.target_numbers)):
        raise ValueError("a stream of numbers holds text")
    _ = session.stored_eeg  # This checks the EEG's times.
    for cue in shown_cues(session.inputs):
        _require((cue.name, str), (cue.onset_s, int | float), (cue.duration_s, int | float))
    for mark in (one.item for one in session.inputs if isinstance(one.item, inputs.Mark)):
        _require((mark.name, str), (mark.time_s, int | float | None))
    _require(*((applied.hops, int) for applied in session.inputs))
    session.columns(Stream.Telemetry).index("measured_rpm")
    session.columns(Stream.Commands).index("rpm")
    if missing := {"protocol", "config", "fingerprint", "model_sha256"} - set(session.facts):
        raise KeyError(min(missing))
    return session


def _require(*pairs: tuple[object, Any]) -> None:
    for value, kind in pairs:
        if not isinstance(value, kind):
            raise TypeError(f"the journal holds {value!r:.40} out of place")


def _table(stream: XdfStream) -> Table:
    return Table(stream.times_s, stream.values, _labels(stream), stream.described("unit"))


def _labels(stream: XdfStream) -> tuple[str, ...]:
    return tuple(label or stream.name for label in stream.described("label"))
