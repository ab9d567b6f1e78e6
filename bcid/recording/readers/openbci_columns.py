"""Recognising OpenBCI and BrainFlow tables by their content, and finding their columns.

Each row holds a counter, the channels in microvolts, auxiliary values that vary with the version,
and in all but the oldest files the time at which the computer got the sample. People put a row
number before these and labels after them, and add or remove the header.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bcid.arrays import Floats
from bcid.delimited import Sheet, cells
from bcid.errors import InputError
from bcid.recording.readers import timing


class Board(NamedTuple):
    name: str
    channels: int
    rate_hz: float  # This is 0 if the file does not give the rate.


class Columns(NamedTuple):
    format: str
    board: Board
    counter: int  # the column of the packet counter, which the channels follow
    stamp: int | None = None  # the column of Unix time
    clock: int | None = None  # the column of the time of day


GUI, BRAINFLOW, SD_CARD = "OpenBCI GUI", "BrainFlow-RAW", "Converted SD card"
_CYTON, _DAISY = Board("Cyton", 8, 250.0), Board("Cyton with Daisy", 16, 125.0)
_GANGLION = Board("Ganglion", 4, 200.0)
_BY_CHANNELS = {board.channels: board for board in (_DAISY, _CYTON, _GANGLION)}
# In BrainFlow's rows, the distance from the counter to the time stamp tells the board.
_BY_STAMP_COLUMN = {22: _CYTON, 30: _DAISY, 13: _GANGLION, 23: Board("Ganglion WiFi", 4, 1600.0)}
_AUXILIARY = 3  # The GUI wrote this many values after the channels, before it used BrainFlow.
# These are the values at which a counter wraps, for each number of channels.
_LAST_COUNTS = {4: (199, 200), 8: (255,), 16: (127, 254, 255)}
_LEADING = 4  # The counter is among this many first columns.


def find_columns(sheet: Sheet) -> Columns | None:
    """Return where the board's values are, or None if the table is of another kind."""
    named = [cells.key(name) for name in sheet.names]
    counter = named.index("sampleindex") if "sampleindex" in named else _counter_column(sheet)
    found = Columns(GUI, _CYTON, counter or 0, timing.unix_column(sheet), _clock_column(sheet))
    if _says(sheet, r"^\W*openbci raw") or named[found.counter + 1 :][:1] == ["exgchannel0"]:
        return found._replace(board=_stated_board(sheet, found))
    if _says(sheet, r"^\W*obci data log"):  # The card gets 250 samples a second, even of a Daisy.
        board = _DAISY if sheet.width - found.counter > _DAISY.channels else _CYTON
        return found._replace(format=SD_CARD, board=board._replace(rate_hz=250.0))
    older = found.clock and found.stamp and found.clock < found.stamp  # GUI 4 used this order.
    if found.stamp and found.stamp - found.counter in _BY_STAMP_COLUMN and not older:
        bare = not sheet.names and sheet.width - found.stamp <= 2
        if bare or (counter is not None and _has_spare_column(sheet, found)):
            board = _BY_STAMP_COLUMN[found.stamp - found.counter]
            return found._replace(format=GUI if found.clock else BRAINFLOW, board=board)
    return None if counter is None or sheet.names else _untitled_gui(sheet, found)


def without_ragged_ends(sheet: Sheet, found: Columns) -> Sheet:
    """Drop what follows the channels of a converted SD file, which only some rows have."""
    layout = replace(sheet.layout, width=found.counter + 1 + found.board.channels)
    return replace(sheet, layout=layout, ragged=True)


def _says(sheet: Sheet, pattern: str) -> re.Match[str] | None:
    return re.search(pattern, "\n".join(sheet.preamble), re.IGNORECASE | re.MULTILINE)


def _stated(sheet: Sheet, what: str) -> float | None:
    match = _says(sheet, rf"{what} *= *(\d{{1,6}}(?:[.,]\d+)?)")
    return float(match[1].replace(",", ".")) if match else None


def _stated_board(sheet: Sheet, found: Columns) -> Board:
    channels = int(_stated(sheet, "number of channels") or _count_channels(sheet, found))
    if not 0 < channels < sheet.width - found.counter:
        raise InputError(
            f"The header of {sheet.path} has a wrong number of channels.",
            "Correct the lines that start with %.",
        )
    known = _BY_CHANNELS.get(channels, Board("unknown board", channels, 0.0))
    named = _says(sheet, r"%Board = (?:.*\$)?(\w+)")
    rate_hz = _stated(sheet, "sample rate") or known.rate_hz
    return Board(named[1] if named else known.name, channels, rate_hz)


def _count_channels(sheet: Sheet, found: Columns) -> int:
    if named := sum(cells.key(name).startswith("exgchannel") for name in sheet.names):
        return named
    values = _count_values(sheet, found)
    if found.stamp == found.counter + values + 1 and values + 1 in _BY_STAMP_COLUMN:
        return _BY_STAMP_COLUMN[values + 1].channels
    return next((channels for channels in _BY_CHANNELS if channels <= values), values)


def _count_values(sheet: Sheet, found: Columns) -> int:
    """Count the columns of numbers between the counter and the time."""
    end = min(found.stamp or sheet.width, found.clock or sheet.width)
    return sum(sheet.is_numeric(column) for column in range(found.counter + 1, end))


def _has_spare_column(sheet: Sheet, found: Columns) -> bool:
    """Return whether an auxiliary column is constant, as BrainFlow's unused ones are.

    Another amplifier's table of the same width has electrodes in those columns.
    """
    assert found.stamp
    first = found.counter + 1 + _BY_STAMP_COLUMN[found.stamp - found.counter].channels
    return any(np.ptp(sheet.first_numbers(at)) == 0 for at in range(first, found.stamp))


def _untitled_gui(sheet: Sheet, found: Columns) -> Columns | None:
    """Recognise an older file that has lost its % lines, by its counter's wrap and its width."""
    values = _count_values(sheet, found)
    timed = bool(found.stamp or found.clock)
    spare = (0, _AUXILIARY) if timed else (0, 1, _AUXILIARY, _AUXILIARY + 1)  # 1 is for a label.
    board = next((b for b in _BY_CHANNELS.values() if values - b.channels in spare), None)
    if board is None:
        return None
    counters = replace(sheet, ragged=True).numbers(found.counter, allow_empty=True)
    wraps = (np.diff(counters) < -100).any() and np.nanmax(counters) in _LAST_COUNTS[board.channels]
    if not (wraps or (found.clock and values == board.channels + _AUXILIARY)):
        return None
    if board is _DAISY and not timed and np.nanmax(counters) == 255 and 2 not in np.diff(counters):
        board = board._replace(rate_hz=0.0)  # It may be an SD file, at twice the radio's rate.
    return found._replace(board=board)


def _counter_column(sheet: Sheet) -> int | None:
    """Return the last of the first columns that counts packets. Row numbers come before it."""
    columns = range(min(_LEADING, sheet.width))
    return max((at for at in columns if _counts_packets(sheet.first_numbers(at))), default=None)


def _counts_packets(values: Floats) -> bool:
    """Return whether these are bytes that mostly rise by a little, even over a poor radio link."""
    if len(values) < 4 or not ((values >= 0) & (values < 256) & (values == values.round())).all():
        return False
    steps = (values[2:] - values[:-2]) % 256  # A Ganglion's packet number stays for two rows.
    return bool(((steps > 0) & (steps <= 32)).mean() > 0.7)


def _clock_column(sheet: Sheet) -> int | None:
    row = sheet.layout.sample[-1].cells[: sheet.width]
    clock = re.compile(r"\s*(\d{4}-\d\d-\d\d.)?\d\d:\d\d:\d\d\.\d+\s*")
    return next((at for at, cell in enumerate(row) if at and clock.fullmatch(cell)), None)
