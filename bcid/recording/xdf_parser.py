"""Reading the streams of an XDF file, even one that is cut off or damaged.

One pass checks the chunks and notes where each lies. Any rows can then be read without the others.
pyxdf reads sample by sample, and fails or invents a sample at some places where a file may be cut.
"""

import math
import os
import struct
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from bcid.arrays import Floats
from bcid.errors import InputError
from bcid.files import reading
from bcid.recording import pieces
from bcid.recording import xdf_chunks as chunks

_TYPES = {"float32": "<f4", "double64": "<f8", "string": "O"}
_TYPES |= {f"int{8 * size}": f"<i{size}" for size in (1, 2, 4, 8)}
_MAX_CHANNELS = 10_000
_NO_STAMP = struct.pack("<Bd", chunks.STAMPED, math.nan)
_BLOCK_BYTES = 2**20
_TAG_AND_STREAM = struct.Struct("<HI")
_LONGEST_HEAD = 9 + _TAG_AND_STREAM.size + 9  # the chunk's length, tag, stream and count of rows


class ClockOffset(NamedTuple):
    rows: int  # the number of the stream's samples that came before this offset in the file
    time_s: float
    offset_s: float


class XdfStream:
    """A stream of an XDF file, whose samples stay on the disk until they are asked for.

    A header or a chunk that makes no sense raises ValueError.
    """

    def __init__(self, path: Path, header: Element) -> None:
        self.header = header
        self.name = header.findtext("name", "")
        self.kind = header.findtext("type", "")
        self.rate_hz = float(header.findtext("nominal_srate") or 0)
        self.width = int(header.findtext("channel_count", ""))
        number_type = _TYPES.get(header.findtext("channel_format", "").strip(), "")
        if not (number_type and 0 < self.width <= _MAX_CHANNELS and 0 <= self.rate_hz < 1e9):
            raise ValueError("the stream's header is incomplete")
        self.is_text = number_type == "O"
        self.rows = 0
        self.offsets: list[ClockOffset] = []
        self._path = path
        values = [] if self.is_text else [("values", number_type, (self.width,))]
        self._row_type = np.dtype([("size", "u1"), ("time", "<f8"), *values])
        self._row_bytes = self._row_type.itemsize
        # For each chunk: where its rows lie in the file, their bytes, and its first row's number.
        self._places, self._sizes, self._first_rows = array("q"), array("I"), array("q", [0])

    def described(self, tag: str) -> tuple[str, ...]:
        """Return each channel's label, unit or type, or empty text if the header gives none."""
        found = [c.findtext(tag, "").strip() for c in self.header.iterfind("desc/channels/channel")]
        return tuple(found) if len(found) == self.width else ("",) * self.width

    @cached_property
    def times_s(self) -> Floats:
        """The time of every row, on the sender's clock."""
        stamps_s = np.empty(self.rows)
        for start, stop in pieces.spans(self.rows):
            stamps_s[start:stop] = self._read(start, stop)[0]["time"]
        return self._timed(0, stamps_s)

    @cached_property
    def values(self) -> Floats:
        """The numbers of every row, with shape (rows, channels)."""
        return pieces.load(self.lazy_values)

    @property
    def lazy_values(self) -> Floats:
        """The same numbers as `values`, in a lazy array."""
        return pieces.lazy(self.rows, self.width, lambda a, b: _numbers(self._read(a, b)[0]))

    @cached_property
    def texts(self) -> list[list[str]]:
        """The texts of every row, with one for each channel."""
        return self._read(0, self.rows)[1]

    def read(self, start: int, stop: int) -> tuple[Floats, Floats]:
        """Return the times and the numbers of these rows."""
        table = self._read(start, stop)[0]
        return self._timed(start, table["time"]), _numbers(table)

    def timed_texts(self, task: str = "") -> Iterator[tuple[float, list[str]]]:
        """Yield the time and the texts of each row."""
        for start, stop in pieces.spans(self.rows, task):
            table, texts = self._read(start, stop)
            yield from zip(self._timed(start, table["time"]).tolist(), texts, strict=True)

    def add_chunk(self, descriptor: int, place: int, size: int, rows: int) -> None:
        """Check the rows that lie in the `size` bytes at this place of the file, and note them."""
        if not 0 <= size < 2**32 or (size > rows * self._row_bytes and not self.is_text):
            raise ValueError("the samples do not fill the chunk")
        body = os.pread(descriptor, size, place)
        if not self._is_packed(size, rows) or body[:: self._row_bytes].strip(b"\x08"):
            self._walk(body, rows, [])
        if rows:
            self.rows += rows
            self._places.append(place)
            self._sizes.append(size)
            self._first_rows.append(self.rows)

    def _is_packed(self, size: int, rows: int) -> bool:
        """Return whether a chunk has the size of rows of numbers that all have time stamps."""
        return size == rows * self._row_bytes and not self.is_text

    def _read(self, start: int, stop: int) -> tuple[np.ndarray, list[list[str]]]:
        """Return these rows as a structured array of time stamps and numbers, and their texts."""
        firsts = self._first_rows
        first, last = bisect_right(firsts, start) - 1, bisect_left(firsts, stop)
        places = zip(self._places[first:last], self._sizes[first:last], strict=True)
        with reading(self._path) as file:
            descriptor = file.fileno()
            bodies = [os.pread(descriptor, size, place) for place, size in places]
        texts: list[list[str]] = []
        try:
            if not self._is_packed(sum(map(len, bodies)), firsts[last] - firsts[first]):
                counts = np.diff(firsts[first : last + 1]).tolist()
                bodies = [self._walk(*chunk, texts) for chunk in zip(bodies, counts, strict=True)]
        except (ValueError, LookupError) as error:
            cause = f"{self._path} changed while it was being read."
            raise InputError(cause, "Try again when nothing else writes to it.") from error
        wanted = slice(start - firsts[first], stop - firsts[first])
        return np.frombuffer(b"".join(bodies), self._row_type)[wanted], texts[wanted]

    def _walk(self, body: bytes, rows: int, texts: list[list[str]]) -> bytes:
        """Return a chunk's rows with a time stamp each, and append any texts to `texts`."""
        parts, at, value_bytes = [], 0, self._row_bytes - len(_NO_STAMP)
        for _ in range(rows):
            if body[at] not in (0, chunks.STAMPED):
                raise ValueError("a time stamp has no size")
            start = at + 1 + body[at]
            parts.append(body[at:start] if body[at] else _NO_STAMP)
            at = start + value_bytes
            parts.append(body[start:at])
            if self.is_text:
                row, at = _read_texts(body, at, self.width)
                texts.append(row)
        if at != len(body):
            raise ValueError("the samples do not fill the chunk")
        return b"".join(parts)

    def _timed(self, start: int, stamps_s: Floats) -> Floats:
        """Return the times of the rows from `start`, given their time stamps.

        A row with no time stamp follows the last one that has one, at the nominal rate.
        """
        if (stamped := np.isfinite(stamps_s)).all():
            return np.ascontiguousarray(stamps_s)
        if start and not stamped[0]:
            return self.times_s[start : start + len(stamps_s)]
        rows = np.arange(len(stamps_s))
        last = np.maximum.accumulate(np.where(stamped, rows, 0))
        period_s = 1 / self.rate_hz if self.rate_hz > 1e-6 else 0.0
        return np.where(stamped, stamps_s, 0.0)[last] + (rows - last) * period_s


@dataclass
class XdfFile:
    path: Path
    streams: dict[int, XdfStream] = field(default_factory=dict)
    cut: bool = False  # The file ends within a chunk.
    damaged: int = 0  # the number of stretches that had to be skipped

    @property
    def problems(self) -> tuple[str, ...]:
        cut = "The file is cut off; everything up to its last complete chunk was read."
        damaged = f"The file is damaged; {self.damaged} parts of it were skipped."
        return (cut,) * self.cut + (damaged,) * bool(self.damaged)


def read_xdf(path: Path) -> XdfFile:
    """Find the streams of a file. What is appended to the file from now on is not seen."""
    xdf, at, report_at = XdfFile(path), len(chunks.MAGIC), 0
    with reading(path) as file:
        if not chunks.MAGIC.startswith(file.read(at)):
            raise InputError(f"{path} is not an XDF file.", "Check the path.")
        descriptor, file_bytes = file.fileno(), os.fstat(file.fileno()).st_size
        while at < file_bytes:
            if at >= report_at:
                pieces.report("Opening the file", at, file_bytes)
                report_at = at + _BLOCK_BYTES
            try:
                at = _read_chunk(xdf, descriptor, at, file_bytes)
            except (ValueError, LookupError, ParseError, struct.error):
                if (after := _after_next_boundary(file, at, file_bytes)) is None:
                    xdf.cut = True
                    break
                xdf.damaged, at = xdf.damaged + 1, after
    return xdf


def _read_chunk(xdf: XdfFile, descriptor: int, place: int, file_bytes: int) -> int:
    """Add the chunk at this place of the file to `xdf`, and return where the next one starts."""
    head = os.pread(descriptor, _LONGEST_HEAD, place)
    length, at = _read_length(head, 0)
    end, tag = place + at + length, head[at] | head[at + 1] << 8
    if length < 2 or end > file_bytes or (tag == chunks.BOUNDARY and length != 18):
        raise ValueError("the chunk is not as long as it says")
    if tag not in (chunks.SAMPLES, chunks.STREAM_HEADER, chunks.CLOCK_OFFSET):
        xdf.damaged += tag not in (chunks.FILE_HEADER, chunks.BOUNDARY, chunks.STREAM_FOOTER)
        return end
    number, at = _TAG_AND_STREAM.unpack_from(head, at)[1], at + _TAG_AND_STREAM.size
    if tag == chunks.SAMPLES:
        rows, at = _read_length(head, at)
        xdf.streams[number].add_chunk(descriptor, place + at, end - place - at, rows)
        return end
    content = os.pread(descriptor, max(0, end - place - at), place + at)
    if tag == chunks.STREAM_HEADER:
        xdf.streams.setdefault(number, XdfStream(xdf.path, _parse_xml(content)))
    else:
        stream = xdf.streams[number]
        stream.offsets.append(ClockOffset(stream.rows, *struct.unpack("<dd", content)))
    return end


def _after_next_boundary(file: BinaryIO, place: int, file_bytes: int) -> int | None:
    """Return where the next boundary chunk ends, or None if no other follows."""
    mark = chunks.BOUNDARY_ID
    for start in range(place, file_bytes, _BLOCK_BYTES):
        file.seek(start)
        if (found := file.read(min(_BLOCK_BYTES + len(mark), file_bytes - start)).find(mark)) >= 0:
            return start + found + len(mark)
    return None


def _numbers(table: np.ndarray) -> Floats:
    with np.errstate(invalid="ignore"):  # A damaged number may be a signalling NaN.
        return table["values"].astype(np.float64)


def _parse_xml(content: bytes) -> Element:
    if b"<!ENTITY" in content:
        raise ValueError("entities can expand without bound")
    return fromstring(content.decode(errors="replace"))


def _read_length(data: bytes, at: int) -> tuple[int, int]:
    end = at + 1 + data[at]
    if data[at] not in (1, 4, 8) or end > len(data):
        raise ValueError("no length is here")
    return int.from_bytes(data[at + 1 : end], "little"), end


def _read_texts(data: bytes, at: int, count: int) -> tuple[list[str], int]:
    texts = []
    for _ in range(count):
        length, at = _read_length(data, at)
        texts.append(data[at : at + length].decode(errors="replace"))
        at += length
    return texts, at
