"""Events from a column or channel of markers."""

from dataclasses import replace

import numpy as np

from bcid import montage
from bcid.arrays import Floats, Ints
from bcid.delimited import Sheet, cells
from bcid.errors import InputError, suggest
from bcid.recording.readers.contents import Contents
from bcid.recording.recording import Event

MARKER_NAMES = (
    *("marker", "markers", "marker channel", "event", "events", "event id", "annotation"),
    *("trigger", "triggers", "trg", "stim", "status", "label", "class"),
)


def is_marker_name(name: str) -> bool:
    return cells.key(name) in map(cells.key, MARKER_NAMES)


def marker_events(markers: np.ndarray, indices: Ints, rate_hz: float) -> list[Event]:
    """An event wherever the marker changes to something other than 0 or nothing.

    It lasts as long as the marker is held, or has no duration if that is a single sample.
    """
    if not len(markers):
        return []
    if markers.dtype != object:
        markers = np.where(np.isfinite(markers), markers, 0)
    starts = np.flatnonzero(np.concatenate([[True], markers[1:] != markers[:-1]]))
    events = []
    for start, stop in zip(starts, [*starts[1:], len(markers)], strict=True):
        if name := _name(markers[start]):
            held = 0 if stop - start == 1 else indices[stop - 1] + 1 - indices[start]
            events.append(Event(float(indices[start] / rate_hz), float(held / rate_hz), name))
    return events


def _name(marker: str | float) -> str:
    if isinstance(marker, str) and not cells.is_number(marker):
        return "" if cells.is_missing(marker) else marker
    number = float(cells.plain(str(marker)).replace(",", "."))
    return f"{number:.15g}" if number else ""


def column_events(
    sheet: Sheet, column: int, rows: slice, indices: Ints, rate_hz: float
) -> list[Event]:
    return marker_events(np.array(sheet.texts(column)[rows], object), indices, rate_hz)


def chosen_column(sheet: Sheet, choice: str) -> int:
    """By its name, or by its number from 1."""
    if sheet.find(choice) is None and choice.isdecimal() and 1 <= int(choice) <= sheet.width:
        return int(choice) - 1
    if not sheet.names:
        raise InputError(
            f"{sheet.path} has no column {choice}.", f"Give --markers 1 to {sheet.width}."
        )
    return sheet.column(choice)


def take_marker_channel(contents: Contents, choice: str) -> Contents:
    """Turn a channel, given by its name or its number from 1, into events."""
    recording = contents.recording
    keys = [montage.key(name) for name in recording.channels]
    if montage.key(choice) in keys:
        return take_marker_channels(contents, [keys.index(montage.key(choice))])
    if choice.isdecimal() and 1 <= int(choice) <= len(keys):
        return take_marker_channels(contents, [int(choice) - 1])
    raise InputError(
        f"{recording.path} has no channel {choice}.", suggest(choice, recording.channels)
    )


def take_marker_channels(contents: Contents, columns: list[int]) -> Contents:
    if not columns:
        return contents
    recording, events = contents.recording, list(contents.recording.events)
    for column in columns:
        values: Floats = recording.samples_uv[:, column]
        present = np.flatnonzero(~np.isnan(values))
        events += marker_events(values[present], present, recording.rate_hz)
    kept = [at for at in range(len(recording.channels)) if at not in columns]
    recording = replace(
        recording,
        samples_uv=recording.samples_uv[:, kept],
        channels=tuple(recording.channels[at] for at in kept),
        events=tuple(events),
    )
    return replace(contents, recording=recording, units=tuple(contents.units[at] for at in kept))
