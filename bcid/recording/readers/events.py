"""Reading events from a table of their own, such as a typed list of onsets or a BIDS events.tsv."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from bcid.arrays import Floats
from bcid.delimited import Sheet, read_sheet
from bcid.delimited.time_columns import find_time_column
from bcid.errors import InputError
from bcid.recording import marks
from bcid.recording.readers import timing
from bcid.recording.readers.contents import Contents
from bcid.recording.recording import Event

UNNAMED = "onset"
_ONSETS = ("onset", "onsets", "start", "start time", "onset time", "time", "t", "timestamp")
_NAMES = (
    *("name", "event", "trial type", "label", "description", "marker", "type", "condition"),
    *("event name", "class", "value", "code"),
)
_ADD_HEADER = "Start it with a header such as onset_s,duration_s,name."


def read_events(path: Path, rate_hz: float | None = None) -> tuple[Event, ...]:
    """Return the events in order of time. `rate_hz` is needed only if onsets are samples."""
    sheet = read_sheet(path)
    texts = [column for column in range(sheet.width) if not sheet.is_numeric(column)]
    onsets_s = _onsets_s(sheet, texts, rate_hz)
    named = sheet.find(*_NAMES)
    if named is None and len(texts) > 1:
        raise InputError(f"{path} does not say which column names the events.", _ADD_HEADER)
    named = texts[0] if named is None and texts else named
    names = [UNNAMED] * len(onsets_s) if named is None else sheet.texts(named)
    if "" in names:
        raise sheet.error(names.index(""), "the event has no name.", "Name it, or delete the row.")
    durations_s = _durations_s(sheet, onsets_s).tolist()
    rows = zip(onsets_s.tolist(), durations_s, map(marks.unescape, names), strict=True)
    return tuple(sorted(Event(*row) for row in rows))


def _onsets_s(sheet: Sheet, texts: list[int], rate_hz: float | None) -> Floats:
    if found := find_time_column(sheet, _ONSETS):
        onsets = sheet.numbers(found[0])
        return onsets * (found[1] or timing.unix_unit_s(onsets.min()) or 1.0)
    if rate_hz and (column := sheet.find("sample", "samples", "onset sample")) is not None:
        return sheet.numbers(column) / rate_hz
    if sheet.names or sheet.width - len(texts) != 1:
        raise InputError(f"{sheet.path} does not say which column holds the onsets.", _ADD_HEADER)
    return sheet.numbers(next(column for column in range(sheet.width) if column not in texts))


def _durations_s(sheet: Sheet, onsets_s: Floats) -> Floats:
    lasting = find_time_column(sheet, ("duration", "durations", "dur", "length"))
    found = lasting or find_time_column(sheet, ("end", "end time", "stop", "offset"))
    if not found:
        return np.zeros(len(onsets_s))
    onset = find_time_column(sheet, _ONSETS)
    if found[1] is None and not (onset and onset[1] in (None, 1.0)):
        name = sheet.names[found[0]]
        raise InputError(
            f"{sheet.path} gives no unit for {name}.", f"Call it {name}_s or {name}_ms."
        )
    values_s = sheet.numbers(found[0], allow_empty=True) * (found[1] or 1.0)
    durations_s = np.nan_to_num(values_s if lasting else values_s - onsets_s)
    if (durations_s < 0).any():
        row = int(np.argmax(durations_s < 0))
        raise sheet.error(row, "the event ends before it starts.", "Correct it.")
    return durations_s


def add_events(contents: Contents, path: Path) -> Contents:
    """Add a table's events, on the recording's own clock if they fit it, else from its start."""
    recording = contents.recording
    events = read_events(path, recording.rate_hz)
    onsets_s = np.array([event.onset_s for event in events])
    readings = [onsets_s]
    if contents.stamps:
        grid_s = timing.sampled_at_s(*contents.stamps, recording.rate_hz)
        readings.insert(0, timing.onsets_s(onsets_s, grid_s, recording.rate_hz).round(7))
    misses = [int(((at_s < 0) | (at_s > recording.duration_s)).sum()) for at_s in readings]
    outside, onsets_s = min(misses), readings[int(np.argmin(misses))]
    span = f"{outside} of the {len(events)} events in {path} lie outside the recording's "
    span += f"{recording.duration_s:g} s."
    if 2 * outside > len(events):
        raise InputError(
            span, "If their times are not seconds, call the column onset_ms or sample."
        )
    added = [e._replace(onset_s=at) for e, at in zip(events, onsets_s.tolist(), strict=True)]
    # A BIDS events.tsv repeats what the recording holds.
    held = {(round(event.onset_s * recording.rate_hz), event.name) for event in recording.events}
    added = [e for e in added if (round(e.onset_s * recording.rate_hz), e.name) not in held]
    return replace(
        contents,
        recording=replace(recording, events=(*recording.events, *added)),
        warnings=contents.warnings + (span,) * bool(outside and contents.session),
    )
