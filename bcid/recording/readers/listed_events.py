"""Events in three columns beside the samples, as OpenViBE and `bcid export` write them."""

import math
import re
from collections.abc import Sequence

from bcid.delimited import Sheet
from bcid.recording import marks
from bcid.recording.recording import Event

OUR_COLUMNS = ("event", "event_onset_s", "event_duration_s")
_OPENVIBE_COLUMNS = ("Event Id", "Event Date", "Event Duration")


def join(parts: Sequence[str]) -> str:
    """Join several events' texts into one cell of an export. A bar within a name is doubled."""
    return " | ".join(part.replace("|", "||") for part in parts)


def _split(cell: str) -> list[str]:
    return [part.replace("||", "|") for part in cell.split(" | ")]


def find_columns(sheet: Sheet) -> tuple[int, ...]:
    """Return the columns of the events' names, onsets and durations, or () if there are none."""
    for names in (OUR_COLUMNS, _OPENVIBE_COLUMNS):
        if all(sheet.find(name) is not None for name in names):
            return tuple(map(sheet.column, names))
    return ()


def read(sheet: Sheet, columns: Sequence[int], start_s: float) -> list[Event]:
    ours = sheet.find(OUR_COLUMNS[1]) is not None
    split = _split if ours else re.compile(":").split
    events = []
    for row, found in enumerate(zip(*map(sheet.texts, columns), strict=True)):
        if not any(found):
            continue
        try:
            several = len(split(found[1])) > 1  # The name of a single event is the whole cell.
            parts = zip(*map(split, found), strict=True) if several else [found]
            for name, onset, duration in parts:
                onset_s = _seconds(onset) - start_s
                text = marks.unescape(name) if ours else name.removesuffix(".0")
                events.append(Event(onset_s, _seconds(duration), text))
        except ValueError:
            cause = "cannot read its events."
            raise sheet.error(row, cause, "Give each a name, a time and a duration.") from None
    return events


def _seconds(text: str) -> float:
    if not math.isfinite(seconds := float(text.replace(",", "."))):
        raise ValueError(text)
    return seconds
