"""Reading the streams of an XDF file, even one that is cut off or damaged.

pyxdf reads sample by sample, and fails or invents a sample at some places where a file may be cut.
"""

import math
import struct
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from bcid.arrays import Floats
from bcid.errors import InputError
from bcid.files import reading
from bcid.recording import xdf_chunks as chunks

_TYPES = {"float32": "<f4", "double64": "<f8", "string": "O"}
_TYPES |= {f"int{8 * size}": f"<i{size}" for size in (1, 2, 4, 8)}
_MAX_CHANNELS = 10_000
_NO_STAMP = struct.pack("<Bd", chunks.STAMPED, math.nan)


class ClockOffset(NamedTuple):
    rows: int  # how many of the stream's samples came before it in the file
    time_s: float
    offset_s: float


class XdfStream:
    """Raises ValueError for a header or a chunk that makes no sense."""

    def __init__(self, header: Element) -> None:
        self.header = header
        self.name = header.findtext("name", "")
        self.kind = header.findtext("type", "")
        self.rate_hz = float(header.findtext("nominal_srate") or 0)
        self.width = int(header.findtext("channel_count", ""))
        self._type = _TYPES.get(header.findtext("channel_format", "").strip(), "")
        if not (self._type and 0 < self.width <= _MAX_CHANNELS and 0 <= self.rate_hz < 1e9):
            raise ValueError("the stream's header is incomplete")
        self.is_text = self._type == "O"
        self._value_bytes = 0 if self.is_text else self.width * np.dtype(self._type).itemsize
        self.rows = 0
        self.texts: list[list[str]] = []
        self.offsets: list[ClockOffset] = []
        self._packed = bytearray()  # every row with a time stamp, so that all are of one size

    def described(self, tag: str) -> tuple[str, ...]:
        """Each channel's label, unit or type; empty where the header gives none."""
        found = [c.findtext(tag, "").strip() for c in self.header.iterfind("desc/channels/channel")]
        return tuple(found) if len(found) == self.width else ("",) * self.width

    @cached_property
    def times_s(self) -> Floats:
        """On the sender's clock. A row with no time stamp follows the last at the nominal rate."""
        times_s = self._table()["time"].astype(np.float64)
        if not (unstamped := ~np.isfinite(times_s)).any():
            return times_s
        rows = np.arange(self.rows)
        last = np.maximum.accumulate(np.where(unstamped, 0, rows))
        period_s = 1 / self.rate_hz if self.rate_hz > 1e-6 else 0.0
        return np.where(unstamped, 0.0, times_s)[last] + (rows - last) * period_s

    @cached_property
    def values(self) -> Floats:
        with np.errstate(invalid="ignore"):  # a signalling NaN
            return self._table()["values"].astype(np.float64)

    def _table(self) -> np.ndarray:
        values = [] if self.is_text else [("values", self._type, (self.width,))]
        return np.frombuffer(self._packed, [("size", "u1"), ("time", "<f8"), *values])

    def add(self, content: bytes) -> None:
        rows, at = _read_length(content, 0)
        size = len(_NO_STAMP) + self._value_bytes
        all_stamped = len(content) - at == rows * size and not content[at::size].strip(b"\x08")
        self._packed += content[at:] if all_stamped and not self.is_text else self._walk(content)
        self.rows += rows

    def _walk(self, content: bytes) -> bytes:
        rows, at = _read_length(content, 0)
        parts, texts = [], []
        for _ in range(rows):
            if content[at] not in (0, chunks.STAMPED):
                raise ValueError("a time stamp has no size")
            start = at + 1 + content[at]
            parts.append(content[at:start] if content[at] else _NO_STAMP)
            at = start + self._value_bytes
            parts.append(content[start:at])
            if self.is_text:
                row, at = _read_texts(content, at, self.width)
                texts.append(row)
        if at != len(content):
            raise ValueError("the samples do not fill the chunk")
        self.texts += texts
        return b"".join(parts)


@dataclass
class XdfFile:
    streams: dict[int, XdfStream] = field(default_factory=dict)
    cut: bool = False  # it ends within a chunk
    damaged: int = 0  # stretches that had to be skipped

    @property
    def problems(self) -> tuple[str, ...]:
        cut = "The file is cut off; everything up to its last complete chunk was read."
        damaged = f"The file is damaged; {self.damaged} parts of it were skipped."
        return (cut,) * self.cut + (damaged,) * bool(self.damaged)


def read_xdf(path: Path) -> XdfFile:
    with reading(path) as file:
        data = file.read()
    if not data.startswith(chunks.MAGIC[: len(data)]):
        raise InputError(f"{path} is not an XDF file.", "Check the path.")
    return parse_xdf(data)


def parse_xdf(data: bytes) -> XdfFile:
    xdf, at = XdfFile(), len(chunks.MAGIC)
    while at < len(data):
        try:
            at = _read_chunk(xdf, data, at)
        except (ValueError, LookupError, ParseError, struct.error):
            boundary = data.find(chunks.BOUNDARY_ID, at)
            if boundary < 0:
                xdf.cut = True
                break
            xdf.damaged += 1
            at = boundary + len(chunks.BOUNDARY_ID)
    return xdf


def _read_chunk(xdf: XdfFile, data: bytes, at: int) -> int:
    """Take in the chunk that starts at `at`, and return where the next one starts."""
    length, at = _read_length(data, at)
    end = at + length
    (tag,) = struct.unpack_from("<H", data, at)
    if length < 2 or end > len(data) or (tag == chunks.BOUNDARY and length != 18):
        raise ValueError("the chunk is not as long as it says")
    if tag in (chunks.STREAM_HEADER, chunks.SAMPLES, chunks.CLOCK_OFFSET):
        (number,), content = struct.unpack_from("<I", data, at + 2), data[at + 6 : end]
        if tag == chunks.STREAM_HEADER:
            xdf.streams.setdefault(number, XdfStream(_parse_xml(content)))
        elif tag == chunks.SAMPLES:
            xdf.streams[number].add(content)
        else:
            stream = xdf.streams[number]
            stream.offsets.append(ClockOffset(stream.rows, *struct.unpack("<dd", content)))
    elif tag not in (chunks.FILE_HEADER, chunks.BOUNDARY, chunks.STREAM_FOOTER):
        xdf.damaged += 1
    return end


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
