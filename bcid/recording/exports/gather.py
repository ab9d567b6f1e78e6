"""Adding a session's decisions and commands to an export, as channels at the EEG's rate."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bcid.arrays import Floats
from bcid.recording import grid, pieces
from bcid.recording.layout import Stream
from bcid.recording.readers.contents import Contents
from bcid.recording.readers.units import NO_UNIT
from bcid.recording.session_file import SessionFile, Table
from bcid_drivers.units import Unit, find_unit


class _Output(NamedTuple):
    """The columns that are exported from one of a session's streams."""

    names: list[str]
    starts: Floats  # the sample of the EEG from which each row holds
    values: Floats  # a lazy array of shape (rows, names)

    def held(self, start: int, stop: int) -> Floats:
        """Return the values at these samples of the EEG. Each is held until the next."""
        rows = np.searchsorted(self.starts, np.arange(start, stop, dtype=float), "right") - 1
        first = max(0, rows[0])
        before_any = np.full((1, len(self.names)), np.nan)
        return np.concatenate([before_any, self.values[first : rows[-1] + 1]])[rows - first + 1]


def gather(contents: Contents) -> Contents:
    """Add a session's decisions and outputs to its channels. Its pulses are events already."""
    recording, samples = contents.recording, contents.recording.samples_uv
    outputs = _outputs(contents.session, recording.rate_hz) if contents.session else []
    added = [name for output in outputs for name in output.names]
    names = grid.unique_names([*recording.channels, *added])

    def read(start: int, stop: int) -> Floats:
        return grid.with_extras(samples[start:stop], [each.held(start, stop) for each in outputs])

    extras = [
        name
        for old, name in zip(recording.channels, names, strict=False)
        if old in recording.extras
    ]
    recording = replace(
        recording,
        samples_uv=pieces.lazy(len(samples), len(names), read),
        channels=names,
        extras=(*extras, *names[len(recording.channels) :]),
    )
    return replace(contents, recording=recording, units=(*contents.units, *map(_unit, added)))


def _unit(name: str) -> str:
    """Return the unit at the end of a name such as `latency_ms`. No output is a voltage."""
    unit = find_unit(name.rpartition("_")[2]) or Unit(NO_UNIT)
    return NO_UNIT if unit.uv or name.startswith("p_") else unit.symbol


def _outputs(session: SessionFile, rate_hz: float) -> list[_Output]:
    exported = {
        Stream.Decisions: {name: name for name in session.columns(Stream.Decisions)},
        Stream.Commands: {"command_rpm": "rpm"},
        Stream.Telemetry: {"setpoint_rpm": "setpoint_rpm"},
    }
    return [_output(session.lazy_table(s), columns, rate_hz) for s, columns in exported.items()]


def _output(table: Table, columns: dict[str, str], rate_hz: float) -> _Output:
    """Take the columns that hold any number. `columns` maps the export's names to the table's."""
    used = np.zeros(len(table.columns), bool)
    for _, piece in pieces.pieces(table.values):
        used |= np.isfinite(piece).any(axis=0)
    places = {name: table.columns.index(column) for name, column in columns.items()}
    places = {name: at for name, at in places.items() if used[at]}
    starts = np.maximum.accumulate(np.round(np.clip(table.times_s, 0, 1e9) * rate_hz))
    return _Output(list(places), starts, table.values[:, list(places.values())])
