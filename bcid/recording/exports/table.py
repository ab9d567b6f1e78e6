"""Exporting CSV: a row for each sample, with its time, signals, events and other channels."""

import csv
from collections import defaultdict
from pathlib import Path

import numpy as np

from bcid.files import inert, replacing
from bcid.recording import marks, pieces
from bcid.recording.exports.annotations import inside
from bcid.recording.readers import listed_events
from bcid.recording.readers.contents import Contents
from bcid.recording.recording import Event, Recording

_NUMBER = "%.12g"


def write(contents: Contents, path: Path) -> list[str]:
    recording = contents.recording
    events, warnings = inside(recording)
    events_at = _by_row(events, recording)
    signals, extras = recording.signal_channels, recording.extras
    order = [recording.channels.index(name) for name in (*signals, *extras)]
    # Formatting a whole line at once is about three times as fast as the csv module.
    template = ",".join([_NUMBER] * (1 + len(signals)) + ["", "", ""] + [_NUMBER] * len(extras))
    with replacing(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(inert, ["time_s", *signals, *listed_events.OUR_COLUMNS, *extras]))
        for start, piece in pieces.pieces(recording.samples_uv, "Writing"):
            times_s = np.arange(start, start + len(piece)) / recording.rate_hz
            for row, numbers in enumerate(np.column_stack([times_s, piece[:, order]]), start):
                line = (template % tuple(numbers.tolist())).replace("nan", "")
                if row in events_at:
                    cells = line.split(",")
                    cells[1 + len(signals) : 4 + len(signals)] = _cells(events_at[row])
                    writer.writerow(cells)
                else:
                    file.write(line + "\n")
    return warnings


def _by_row(events: list[Event], recording: Recording) -> dict[int, list[Event]]:
    rows: dict[int, list[Event]] = defaultdict(list)
    last = len(recording.samples_uv) - 1
    for event in events:
        rows[min(last, max(0, round(event.onset_s * recording.rate_hz)))].append(event)
    return rows


def _cells(events: list[Event]) -> list[str]:
    """Return the three cells that give the names, onsets and durations of a row's events."""
    columns = (
        [marks.escape(event.name) for event in events],
        [_NUMBER % event.onset_s for event in events],
        [_NUMBER % event.duration_s for event in events],
    )
    if len(events) == 1:
        (name,), (onset,), (duration,) = columns
        return [inert(name), onset, duration]
    return [inert(listed_events.join(column)) for column in columns]
