"""Reading back everything that a session recorded."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyxdf

from bcid.arrays import Floats, Ints
from bcid.config import Config
from bcid.config.document import validate
from bcid.errors import InputError
from bcid.loop import inputs
from bcid.loop.records import Applied
from bcid.protocols.cue import Cue
from bcid.recording import layout
from bcid.recording.recording import Event, Recording
from bcid_drivers.source import StreamInfo


class Table(NamedTuple):
    times_s: Floats  # on the sample clock
    values: Floats
    columns: tuple[str, ...]

    def column(self, name: str) -> Floats:
        return self.values[:, self.columns.index(name)]


@dataclass(frozen=True)
class SessionFile:
    path: Path
    journal: list[tuple[float, dict[str, Any]]]
    events: list[tuple[float, str]]
    eeg: Table
    decisions: Table
    commands: Table
    telemetry: Table

    def entries(self, kind: str) -> list[dict[str, Any]]:
        return [entry for _, entry in self.journal if entry["kind"] == kind]

    @property
    def facts(self) -> dict[str, Any]:
        """Versions, settings, the note and so on, as they were at the start."""
        return self.journal[0][1]

    @property
    def summary(self) -> dict[str, Any] | None:
        """None if the session never ended properly."""
        return next(iter(self.entries("summary")), None)

    @property
    def config(self) -> Config:
        return validate(Config, self.facts["config"], str(self.path))

    @property
    def stream(self) -> StreamInfo:
        return StreamInfo(**self.facts["stream"] | {"channels": self.eeg.columns})

    @property
    def indices(self) -> Ints:
        """Each EEG row's place in the stream."""
        return np.round(self.eeg.times_s * self.stream.rate_hz).astype(np.int64)

    @property
    def inputs(self) -> list[Applied]:
        return [
            Applied(entry["hops"], time_s, inputs.from_json(entry["input"]))
            for time_s, entry in self.journal
            if entry["kind"] == "input"
        ]

    def recording(self) -> Recording:
        indices, stream = self.indices, self.stream
        samples_uv = np.full((indices[-1] + 1 if len(indices) else 0, len(stream.channels)), np.nan)
        samples_uv[indices] = self.eeg.values
        cues = tuple(applied.item for applied in self.inputs if isinstance(applied.item, Cue))
        durations = {(cue.onset_s, cue.name): cue.duration_s for cue in cues}
        events = [Event(at, durations.get((at, name), 0.0), name) for at, name in self.events]
        return Recording(
            self.path,
            samples_uv,
            stream.rate_hz,
            stream.channels,
            tuple(sorted(events)),
            stream.inverted,
            stream.full_scale_uv,
            self.facts["protocol"],
            cues,
        )


def find_xdf(path: Path) -> Path:
    """The path itself, or the one XDF in a session folder."""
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
    try:
        streams, _ = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)
        named = {stream["info"]["name"][0]: stream for stream in streams}
        journal = [(time_s, json.loads(text)) for time_s, text in _texts(named["Journal"])]
        tables = [_table(named[name]) for name in ("EEG", "Decisions", "Commands", "Telemetry")]
        session = SessionFile(path, journal, _texts(named["Events"]), *tables)
        version = session.facts["version"]
    except Exception as error:  # pyxdf raises bare Exceptions too
        raise InputError(
            f"{path} is damaged, or not a bcid session ({error!r}).", "Check the path."
        ) from error
    if version != layout.VERSION:
        raise InputError(f"{path} has recording format {version}.", "Upgrade bcid to read it.")
    return session


def _texts(stream: dict[str, Any]) -> list[tuple[float, str]]:
    rows = zip(stream["time_stamps"].tolist(), stream["time_series"], strict=True)
    return [(time_s, text) for time_s, (text,) in rows]


def _table(stream: dict[str, Any]) -> Table:
    channels = stream["info"]["desc"][0]["channels"][0]["channel"]
    labels = tuple(channel["label"][0] for channel in channels)
    return Table(stream["time_stamps"], stream["time_series"], labels)
