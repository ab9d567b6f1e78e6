"""Reading events from a column or channel of markers."""

from dataclasses import replace
from pathlib import Path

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
_FEW_CHANGES = 20  # A short file may have a marker on every row.


def is_marker_name(name: str) -> bool:
    return cells.key(name) in map(cells.key, MARKER_NAMES)


def looks_like_markers(values: np.ndarray) -> bool:
    """Return whether the values seldom change. A signal changes with nearly every sample."""
    if values.dtype != object:
        values = np.nan_to_num(values)
    return bool(np.count_nonzero(values[1:] != values[:-1]) <= max(_FEW_CHANGES, 0.3 * len(values)))


def is_counter(values: Floats) -> bool:
    """Return whether these are whole numbers that nearly always rise by 1, or always by 2."""
    steps = np.diff(values)
    whole = len(values) > 4 and bool((values == values.round()).all())
    return whole and any(np.mean(steps == step) > 0.9 for step in (1, 2))


def marker_events(markers: np.ndarray, indices: Ints, rate_hz: float) -> list[Event]:
    """Return an event wherever the marker changes to something other than 0 or nothing.

    An event lasts as long as the marker is held, or has no duration if that is a single sample.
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
    """Return the column of markers that the user gave, by its name or its number from 1."""
    if sheet.find(choice) is None and choice.isdecimal() and 1 <= int(choice) <= sheet.width:
        column = int(choice) - 1
    elif sheet.names:
        column = sheet.column(choice)
    else:
        raise InputError(
            f"{sheet.path} has no column {choice}.", f"Give --markers 1 to {sheet.width}."
        )
    if not holds_markers(sheet, column):
        raise not_markers(sheet.path, choice)
    return column


def holds_markers(sheet: Sheet, column: int) -> bool:
    """Return whether the column holds text, or numbers that look like markers."""
    return not sheet.is_numeric(column) or looks_like_markers(np.array(sheet.texts(column), object))


def take_marker_channel(contents: Contents, choice: str) -> Contents:
    """Turn a channel, given by its name or its number from 1, into events."""
    recording = contents.recording
    keys = [montage.key(name) for name in recording.channels]
    if montage.key(choice) in keys:
        column = keys.index(montage.key(choice))
    elif choice.isdecimal() and 1 <= int(choice) <= len(keys):
        column = int(choice) - 1
    else:
        raise InputError(
            f"{recording.path} has no channel {choice}.", suggest(choice, recording.channels)
        )
    if not looks_like_markers(recording.samples_uv[:, column]):
        raise not_markers(recording.path, choice)
    return take_marker_channels(contents, [column])


def not_markers(path: Path, choice: str) -> InputError:
    return InputError(
        f"{choice} in {path} changes with most samples, so it holds a signal and not markers.",
        "Name another with --markers, or give the events with --events-file.",
    )


def take_marker_channels(contents: Contents, columns: list[int]) -> Contents:
    """Turn into events those of the channels that look like markers. The others stay signals."""
    recording, events = contents.recording, list(contents.recording.events)
    if not (columns := [at for at in columns if looks_like_markers(recording.samples_uv[:, at])]):
        return contents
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
