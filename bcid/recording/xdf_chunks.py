"""Writing the chunks of XDF 1.0. No library writes this format."""

import struct
from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from bcid.arrays import Floats

MAGIC = b"XDF:"
FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, STREAM_FOOTER = range(1, 7)
BOUNDARY_ID = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
STAMPED = 8  # This byte before a sample says that it has a time stamp of eight bytes.


def file_header() -> bytes:
    return MAGIC + _chunk(FILE_HEADER, _xml({"version": "1.0"}))


def stream_header(stream_id: int, info: Mapping[str, Any]) -> bytes:
    """Return a stream's header. In `info`, a mapping nests XML tags and a list repeats one."""
    return _stream_chunk(STREAM_HEADER, stream_id, _xml(info))


def stream_footer(stream_id: int, info: Mapping[str, Any]) -> bytes:
    return _stream_chunk(STREAM_FOOTER, stream_id, _xml(info))


def numbers(stream_id: int, times_s: Floats, values: Floats) -> bytes:
    rows = np.empty(
        len(values), [("n", "u1"), ("time", "<f8"), ("values", "<f8", values.shape[1:])]
    )
    rows["n"], rows["time"], rows["values"] = STAMPED, times_s, values
    return _stream_chunk(SAMPLES, stream_id, _length(len(rows)) + rows.tobytes())


def texts(stream_id: int, rows: Sequence[tuple[float, str]]) -> bytes:
    parts = [_length(len(rows))]
    for time_s, text in rows:
        encoded = text.encode(errors="backslashreplace")
        parts += [struct.pack("<Bd", STAMPED, time_s), _length(len(encoded)), encoded]
    return _stream_chunk(SAMPLES, stream_id, b"".join(parts))


def clock_offset(stream_id: int, time_s: float, offset_s: float) -> bytes:
    return _stream_chunk(CLOCK_OFFSET, stream_id, struct.pack("<dd", time_s, offset_s))


def boundary() -> bytes:
    """Return a boundary chunk, which readers search for to continue after damage."""
    return _chunk(BOUNDARY, BOUNDARY_ID)


def _length(value: int) -> bytes:
    return struct.pack("<BB", 1, value) if value < 256 else struct.pack("<BI", 4, value)


def _chunk(tag: int, content: bytes) -> bytes:
    return _length(len(content) + 2) + struct.pack("<H", tag) + content


def _stream_chunk(tag: int, stream_id: int, content: bytes) -> bytes:
    return _chunk(tag, struct.pack("<I", stream_id) + content)


def _xml(info: Mapping[str, Any]) -> bytes:
    root = Element("info")
    _fill(root, info)
    return b'<?xml version="1.0"?>' + tostring(root, encoding="unicode").encode()


def _fill(parent: Element, content: Any) -> None:
    if not isinstance(content, Mapping):
        parent.text = "".join(c if c.isprintable() else "?" for c in str(content))
        return
    for tag, value in content.items():
        for item in value if isinstance(value, list) else [value]:
            if item is not None:
                _fill(SubElement(parent, tag), item)
