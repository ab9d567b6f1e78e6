"""Reading the hexadecimal files that a Cyton writes to its SD card."""

import io
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bcid.arrays import Ints
from bcid.errors import InputError
from bcid.files import encoding_of, reading
from bcid.recording import grid
from bcid.recording.readers import timing, units
from bcid.recording.readers.contents import Contents, numbered_channels
from bcid.recording.readers.options import ReadOptions
from bcid.recording.recording import Recording
from bcid_drivers import cyton

# A row holds a counter, 8 or 16 counts, and sometimes three auxiliary values.
_COUNTS = ",[0-9A-Fa-f]{6}" * 8  # Spelt out, this matches faster than a repeated group.
ROW = re.compile(rf"([0-9A-Fa-f]{{2}}{_COUNTS}(?:{_COUNTS})?)(?:,[0-9A-Fa-f]{{4}}){{0,3}},?")
_STAMP = re.compile(r"[0-9A-F]{8}", re.IGNORECASE | re.ASCII)  # milliseconds, after %START or %STOP
_FOOTER = "%Total time"
_ERASED = "\0\ufffd \t\r\n"  # The Cyton makes the file at full size, so these fill its end.


def read(path: Path, options: ReadOptions) -> Contents:
    rate_hz = options.rate_hz or float(cyton.PACKET_RATE_HZ)
    rows, pauses_ms, damaged = _read_rows(path)
    order, indices = _place(rows[:, 0], pauses_ms, rate_hz)
    rows = rows[order]
    channels = (rows.shape[1] - 1) // 3
    counts = np.zeros((len(rows), channels, 4), np.uint8)
    counts[..., :3] = rows[:, 1:].reshape(len(rows), channels, 3)
    samples_uv = (counts.view(">i4")[..., 0] >> 8) * cyton.uv_per_count(
        options.gain or cyton.DEFAULT_GAIN
    )
    recording = Recording(
        path,
        grid.spread(path, indices, samples_uv),
        rate_hz,
        numbered_channels(channels),
        full_scale_uv=units.full_scale_uv(options.gain),
    )
    warnings = (f"{damaged} damaged lines were left out.",) * bool(damaged)
    notes = () if options.gain else ("The gain is taken to be 24; give another with --gain.",)
    return Contents("Cyton SD card", recording, ("uV",) * channels, warnings, notes)


def _read_rows(path: Path) -> tuple[np.ndarray, dict[int, int], int]:
    """Return the rows as bytes, each restart's pause by its row, and the count of bad lines."""
    packed, size, damaged = bytearray(), 0, 0
    stamps_ms: dict[int, list[int]] = {}
    for line in _read_lines(path):
        if match := ROW.fullmatch(line):
            row = bytes.fromhex(match[1].replace(",", " "))
            if len(row) == (size := size or len(row)):
                packed += row
                continue
        if _STAMP.fullmatch(line):
            stamps_ms.setdefault(len(packed) // (size or 1), []).append(int(line, 16))
        elif line.startswith(_FOOTER):
            break
        elif line and not line.startswith("%"):
            damaged += 1
    if not size:
        raise InputError(f"{path} holds no samples.", "Record again.")
    pauses_ms = {row: stamps[-1] - stamps[0] for row, stamps in stamps_ms.items()}
    return np.frombuffer(packed, np.uint8).reshape(-1, size), pauses_ms, damaged


def _read_lines(path: Path) -> Iterator[str]:
    with reading(path) as file:
        encoding = encoding_of(file.read(64))
        file.seek(0)
        with io.TextIOWrapper(file, encoding, errors="replace") as text:
            while line := text.readline(2**16):
                yield line.strip(_ERASED)


def _place(counters: np.ndarray, pauses_ms: dict[int, int], rate_hz: float) -> tuple[Ints, Ints]:
    """Return the rows in the order of sampling, and the index of each."""
    order, indices, _ = timing.count_rows(counters.astype(float), 256)
    steps = np.diff(indices, prepend=0)
    for row, pause_ms in pauses_ms.items():
        if row > 0 and pause_ms > 0:
            steps[order == row] = 1 + round(pause_ms * rate_hz / 1000)
    return order, steps.cumsum()
