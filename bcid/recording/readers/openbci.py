"""Reading the text files of the OpenBCI GUI, of every generation, and of BrainFlow."""

import re

import numpy as np

from bcid import montage
from bcid.arrays import Floats, Ints
from bcid.delimited import Sheet, cells
from bcid.errors import InputError
from bcid.recording import grid
from bcid.recording.readers import markers, stated_rate, timing, units
from bcid.recording.readers.contents import Contents, numbered_channels
from bcid.recording.readers.openbci_columns import Board, Columns
from bcid.recording.readers.options import ReadOptions
from bcid.recording.recording import Event, Recording

_GANGLION_FULL_SCALE_UV = 1.2e6 / (1.5 * 51)
_NO_COUNTER = "Its counter is out of order, so samples may be too, and short gaps cannot be seen."


def read(sheet: Sheet, found: Columns, options: ReadOptions) -> Contents:
    board = found.board
    if not (rate_hz := options.rate_hz or board.rate_hz):
        raise InputError(f"{sheet.path} does not tell its rate.", "Add --rate HZ.")
    channels = range(found.counter + 1, found.counter + 1 + board.channels)
    table = sheet.matrix([found.counter, *channels, *filter(None, [found.stamp])], allow_empty=True)
    # The GUI and the board both start with a row of zeros, which is no measurement.
    first = int(len(table) > 1 and np.argmax(table[:4, 1 : board.channels + 1].any(axis=1)))
    counters, samples, stamps = np.hsplit(table[first:], np.cumsum([1, board.channels]))
    counted = timing.count_rows(counters.ravel(), _counter_period(counters, board))
    samples = samples[counted.rows]
    times_s = _times_s(sheet, found, stamps.ravel(), first)
    if times_s is not None:  # An early packet, now reordered, takes the previous row's time stamp.
        times_s = times_s[np.maximum.accumulate(counted.rows)]
    indices, other_hz = _place(counted, times_s, rate_hz)
    recording = Recording(
        sheet.path,
        grid.spread(sheet.path, indices, np.ascontiguousarray(samples)),
        rate_hz,
        _names(sheet, channels),
        tuple(_events(sheet, found, options, first + counted.rows, indices, rate_hz)),
        full_scale_uv=_full_scale_uv(board, samples),
        rate_in_doubt=other_hz is not None and not options.rate_hz,
    )
    uncounted = not counted.wrap and board.channels != 4 and bool(np.ptp(counters) > 0)
    return Contents(
        f"{found.format} ({board.name})",
        recording,
        ("uV",) * board.channels,
        stated_rate.doubt(rate_hz, other_hz) + (_NO_COUNTER,) * uncounted,
        ("The first row holds only zeros, and was left out.",) * bool(first),
        (indices, times_s) if found.stamp and times_s is not None else None,
    )


def _names(sheet: Sheet, channels: range) -> tuple[str, ...]:
    """Keep the names that a person gave to the channels, and number the others."""
    names = [sheet.label(at) for at in channels]
    if any(re.fullmatch(r"(exgchannel|column)?\d*", cells.key(name)) for name in names):
        return numbered_channels(len(names))
    return grid.unique_names([montage.tidy(cells.split_unit(name)[0]) for name in names])


def _events(
    sheet: Sheet, found: Columns, options: ReadOptions, rows: Ints, indices: Ints, rate_hz: float
) -> list[Event]:
    """Return the events of the marker channel, and of any labels outside the board's columns."""
    if options.markers:
        columns = [markers.chosen_column(sheet, options.markers)]
    else:
        values = found.counter + 1 + found.board.channels
        untimed = values + (sheet.width - values) // 3 * 3  # Auxiliary values come in threes.
        after = range(found.stamp or found.clock or untimed, sheet.width)
        columns = [at for at in (*range(found.counter), *after) if _may_label(sheet, found, at)]
    events = []
    for column in columns:
        texts = np.array(sheet.texts(column), object)[rows]
        named = options.markers or markers.is_marker_name(sheet.label(column))
        if markers.looks_like_markers(texts) and (named or len(set(texts)) > 1):
            events += markers.marker_events(texts, indices, rate_hz)
    return events


def _may_label(sheet: Sheet, found: Columns, column: int) -> bool:
    is_time = column in (found.stamp, found.clock) or "time" in sheet.label(column).casefold()
    first = (row.cells[column] for row in sheet.layout.sample if column < len(row.cells))
    dated = any(re.search(r"\d:\d", cell) for cell in first)
    return not (is_time or dated or markers.is_counter(sheet.first_numbers(column)))


def _times_s(sheet: Sheet, found: Columns, stamps: Floats, first: int) -> Floats | None:
    if found.stamp:
        unit_s = timing.unix_unit_s(stamps.min()) if len(stamps) else None
        return stamps * unit_s if unit_s and stamps.max() * unit_s < 1e10 else None
    return timing.clock_times_s(sheet, found.clock)[first:] if found.clock else None


def _place(
    counted: timing.Counted, times_s: Floats | None, rate_hz: float
) -> tuple[Ints, float | None]:
    """Return the rows' indices, and the time stamps' rate if it is not the board's.

    The counter shows short gaps, and the time stamps long ones. Neither sets the rate.
    """
    rows, indices, wrap = counted
    if not len(rows):
        return np.empty(0, np.int64), None
    if times_s is None:
        return indices, None
    if len(times_s) < 2 * rate_hz:
        return indices, stated_rate.other_rate_hz(indices, times_s, rate_hz) or None
    indices, other_hz = stated_rate.with_long_gaps(indices, times_s, rate_hz, wrap)
    return indices, other_hz or None  # The counter is enough where the time stamps stand still.


def _counter_period(counters: Floats, board: Board) -> int:
    """Return where the counter wraps. The old GUI counts to 200 or, for a Daisy, to 127."""
    highest = np.nan_to_num(counters).max(initial=0)
    early = {4: (199, 200), 16: (127,)}.get(board.channels, ())
    return int(highest) + 1 if highest in early else 256


def _full_scale_uv(board: Board, samples: Floats) -> float | None:
    """Return the full scale at the default gain if the signal fits it. The files state no gain."""
    if not re.search("cyton|ganglion", board.name, re.IGNORECASE):
        return None
    limit_uv = _GANGLION_FULL_SCALE_UV if board.channels == 4 else units.full_scale_uv(None)
    return None if (np.abs(samples) > 1.001 * limit_uv).any() else limit_uv
