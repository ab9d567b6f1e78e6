"""Telling what an existing file is by its content, so that no write replaces another kind."""

import codecs
import csv
import hashlib
import mmap
import re
from enum import StrEnum
from pathlib import Path

_HEAD_BYTES = 2**16


class Kind(StrEnum):
    """The kinds of file that bcid writes or protects. Each value is how a message names it."""

    RECORDING = "a recording"
    SESSION_MODEL = "a model that belongs to a session"
    MODEL = "a model"
    REPORT = "a report"
    FIGURE = "a figure"
    EXPORT = "an export of a recording"
    DECISIONS = "a table of decisions"
    TARGETS = "a table of targets"
    ONSETS = "a table of onsets"
    AVERAGE = "an average MRCP"
    INDICES = "a table of nonlinear indices"
    OTHER = "a file of another kind"


_EXPORT_MARK = rb"polarity=\w+ full_scale_uv=|not a signal"
# The first pattern that matches the start of the file gives its kind.
_STARTS = (
    (rb"(\xffBIOSEMI|\0\0\0\x64\0\0\0\x1f).*?(" + _EXPORT_MARK + rb")", Kind.EXPORT),
    (rb"XDF:|\xffBIOSEMI|0 {7}|GDF \d|\0\0\0\x64|MATLAB \d|Brain ?Vision|%OpenBCI", Kind.RECORDING),
    (rb"PK\x03\x04.{26}model\.json", Kind.MODEL),
    (rb"(?i)\s*<!doctype html", Kind.REPORT),
    (rb"\x89PNG|<\?xml.{,400}<svg", Kind.FIGURE),
)
# The first pattern that matches the whole header of a CSV gives its kind.
_HEADERS = (
    (r"time_s,.*,event,event_onset_s,event_duration_s(,.*)?", Kind.EXPORT),
    (r"time_s(,p_[^,]*|,trigger)+", Kind.DECISIONS),
    (r"time_s((,[^,]*(_envelope|_nm)|,primitive_\d+)+|,[a-z]+_deg,.*_deg_s(,.*)?)", Kind.TARGETS),
    (r"onset_s,offset_s,rms_uv", Kind.ONSETS),
    (r"time_s,mrcp_uv", Kind.AVERAGE),
    (r"(channel,start_s|event,channel,time_s,cues),.*", Kind.INDICES),
)


def kind_of(path: Path) -> str:
    """Return the file's Kind, or for a table that has none, a phrase with its first headings."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES).removeprefix(codecs.BOM_UTF8)
    for pattern, kind in _STARTS:
        if re.match(pattern, head, re.DOTALL):
            return Kind.SESSION_MODEL if kind is Kind.MODEL and _in_session(path) else kind
    if head.startswith(b"%PDF"):
        return Kind.FIGURE if _holds(path, b"Matplotlib") else Kind.OTHER
    return Kind.OTHER if b"\0" in head else _kind_of_text(head.decode(errors="replace"))


def _kind_of_text(head: str) -> str:
    first, *rows = (*head.splitlines()[:3], "", "", "")[:3]
    headings = [heading.replace(",", " ") for heading in next(csv.reader([first]), [])]
    if len(headings) < 2:
        return Kind.OTHER
    header = ",".join(headings)
    kind = next((kind for pattern, kind in _HEADERS if re.fullmatch(pattern, header)), None)
    if headings[0] == "time_s" and kind is not Kind.EXPORT and _starts_undecided(*rows):
        return Kind.DECISIONS
    return kind or f"a table that starts with {','.join(headings[:2])[:60]!r}"


def _starts_undecided(first: str, second: str) -> bool:
    """Recognise a continuous decoder's table by its first two rows, as its headings vary.

    The first row is one hop into the recording, which is too early for a decision, so it is empty.
    """
    times = re.match(r"(\d+\.?\d*),+\n(\d+\.?\d*),", f"{first}\n{second}")
    return bool(times and 0 < 2 * float(times[1]) <= float(times[2]) + 1e-9)


def _in_session(model: Path) -> bool:
    """Return whether a session left this model in its folder."""
    model = model.resolve()
    recordings = [path for path in model.parent.glob("*.xdf") if path.is_file()]
    if model.name != "decoder.model":
        return bool(recordings and re.fullmatch(r"(decoder-\d+|next)\.model", model.name))
    # A user may also train into a calibration's folder under this name. The model belongs to a
    # session only if a recording there holds its digest.
    digest = hashlib.sha256(model.read_bytes()).hexdigest().encode()
    return any(_holds(recording, digest) for recording in recordings)


def _holds(path: Path, part: bytes) -> bool:
    if not path.stat().st_size:
        return False
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return data.find(part) >= 0
