"""Reading recordings that are tables: OpenViBE's, bcid's exports, and any plain CSV or TSV."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from bcid import montage
from bcid.delimited import Sheet, cells, read_sheet
from bcid.errors import InputError
from bcid.files import TRANSPOSE
from bcid.recording import grid
from bcid.recording.readers import listed_events, markers, openbci, openbci_columns, timing
from bcid.recording.readers.contents import Contents, numbered_channels
from bcid.recording.readers.options import ReadOptions
from bcid.recording.readers.time_column import Placement, find_time, place
from bcid.recording.recording import Event, Recording
from bcid_drivers.units import find_unit

_MOST_CHANNELS = 400  # No amplifier has more, so a wider table with few rows is transposed.
_SURE_COUNTER_ROWS = 20
_RATE = "sampling rate"  # OpenViBE 1 has this column, with a value in its first row.
_NO_SIGNALS = (
    *("index", "sample", "samples", "sample index", "sample number", "counter", "frame", "epoch"),
    *(
        "row",
        "n",
        "date",
        "time",
        "time s",
        "time ms",
        "timestamp",
        "timestamps",
        "event date",
        "event duration",
        "trial",
        "run",
        _RATE,
    ),
)


def read(path: Path, options: ReadOptions) -> Contents:
    sheet = read_sheet(path, may_be_cut=True)
    if _MOST_CHANNELS < sheet.width > 2 * len(sheet.layout.sample):
        raise InputError(
            f"{path} has {sheet.width:,} columns and few rows, so it seems to be transposed.",
            TRANSPOSE,
        )
    listed = listed_events.find_columns(sheet)
    if not listed and (found := openbci_columns.find_columns(sheet)):
        if found.format == openbci_columns.SD_CARD:
            sheet = openbci_columns.without_ragged_ends(sheet, found)
        contents = openbci.read(sheet, found, options)
    else:
        contents = _read_table(sheet, listed, options)
    cut = (f"Its last line, {sheet.cut_line}, is cut off and was left out.",) * bool(sheet.cut_line)
    return replace(contents, warnings=contents.warnings + cut)


def _read_table(sheet: Sheet, listed: Sequence[int], options: ReadOptions) -> Contents:
    timed = next((at for at, name in enumerate(sheet.names) if name.lower()[:5] == "time:"), 0)
    stated_hz = _openvibe_rate_hz(sheet, timed)
    rate_hz = options.rate_hz or stated_hz
    time, unit_s = (timed, 1.0) if stated_hz else find_time(sheet, rate_hz)
    marking = _marker_columns(sheet, options, listed)
    others = [at for at in range(sheet.width) if at not in (time, *listed, *marking)]
    columns = [at for at in others if _is_signal(sheet, at)]
    if not columns:
        raise InputError(f"{sheet.path} has no column of samples.", "Check that it is a recording.")
    samples, placed = _read_samples(sheet, columns, time, unit_s, rate_hz)
    events: list[Event] = listed_events.read(sheet, listed, placed.start_s) if listed else []
    for column in marking:
        events += markers.column_events(sheet, column, slice(None), placed.indices, placed.rate_hz)
    names, stated_units = _describe(sheet, columns)
    ours = listed and not stated_hz  # bcid's own export puts the extras after the events.
    recording = Recording(
        sheet.path,
        grid.spread(sheet.path, placed.indices, samples),
        placed.rate_hz,
        names,
        tuple(events),
        extras=tuple(n for n, at in zip(names, columns, strict=True) if ours and at > max(listed)),
        start_s=placed.start_s,
        rate_in_doubt=placed.rate_in_doubt and not options.rate_hz,
    )
    unread = ", ".join(sheet.label(at) for at in others if at not in columns)
    notes = (f"Not read as signals: {unread}.",) * bool(unread)
    kind = "OpenViBE CSV" if stated_hz else "CSV"
    return Contents(kind, recording, stated_units, placed.warnings, notes, placed.stamps)


def _openvibe_rate_hz(sheet: Sheet, time: int) -> float | None:
    if sheet.names and (match := re.fullmatch(r"time:(.*)", sheet.names[time], re.IGNORECASE)):
        if rate := re.fullmatch(r"([1-9]\d{0,5}) ?hz", match[1], re.IGNORECASE):
            return float(rate[1])
        raise InputError(
            f"{sheet.path} holds OpenViBE features or spectra.", "Write out the signal instead."
        )
    if (column := sheet.find(_RATE)) is not None:
        first = sheet.layout.sample[0].cells[column : column + 1]
        if first and re.fullmatch(r"[1-9]\d{0,5}", first[0].strip()) and sheet.find("time s") == 0:
            return float(first[0])
    return None


def _marker_columns(sheet: Sheet, options: ReadOptions, listed: Sequence[int]) -> list[int]:
    if options.markers:
        return [at for at in [markers.chosen_column(sheet, options.markers)] if at not in listed]
    before = sheet.names[: min(listed, default=sheet.width)]
    return [
        at
        for at, name in enumerate(before)
        if markers.is_marker_name(name) and markers.holds_markers(sheet, at)
    ]


def _is_signal(sheet: Sheet, column: int) -> bool:
    first = sheet.first_numbers(column)
    counts = markers.is_counter(first) and (column == 0 or len(first) >= _SURE_COUNTER_ROWS)
    if not sheet.names:
        return sheet.is_numeric(column) and not counts
    name = sheet.names[column]
    if not name or cells.key(name) in map(cells.key, _NO_SIGNALS) or name.startswith("Unnamed: "):
        return False
    if montage.position(name) is not None:
        return True  # An electrode's column that is not all numbers is reported, not skipped.
    return sheet.is_numeric(column) and not (counts and not _name_and_unit(name)[1])


def _read_samples(
    sheet: Sheet, columns: list[int], time: int | None, unit_s: float | None, rate_hz: float | None
) -> tuple[np.ndarray, Placement]:
    if time is None:
        samples = sheet.matrix(columns, allow_empty=True)  # A bad number may hide the time.
        if rate_hz is None:
            raise InputError(
                f"{sheet.path} has no time column, so its rate is unknown.",
                "Add --rate HZ, or a column time_s.",
            )
        return samples, Placement(np.arange(len(samples)), rate_hz)
    if not sheet.is_numeric(time):
        times_s = timing.clock_times_s(sheet, time)
        return sheet.matrix(columns, allow_empty=True), place(sheet, times_s, 1.0, rate_hz)
    table = sheet.matrix([time, *columns], allow_empty=True)
    return np.ascontiguousarray(table[:, 1:]), place(sheet, table[:, 0], unit_s, rate_hz)


def _describe(sheet: Sheet, columns: list[int]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    if not sheet.names:
        return numbered_channels(len(columns)), ("",) * len(columns)
    names, stated = zip(*(_name_and_unit(sheet.names[at]) for at in columns), strict=True)
    return tuple(map(montage.tidy, names)), stated


def _name_and_unit(heading: str) -> tuple[str, str]:
    """Split `C3 (mV)`, `C3_mV` or `knee (deg)`. `knee_deg` has a unit too, but keeps its name.

    Other brackets belong to the name, and so does a suffix such as the `_min` of `gluteus_min`.
    """
    name, text = cells.split_unit(heading)
    if (unit := find_unit(text)) and unit.symbol not in ("m", "s", "counts", "a.u."):
        return name, unit.symbol
    name, _, suffix = heading.rpartition("_")
    if not (name and (unit := find_unit(suffix))):
        return heading, ""
    if unit.uv:
        return name, unit.symbol
    return heading, unit.symbol if unit.symbol in ("deg", "rpm", "Nm", "%") else ""
