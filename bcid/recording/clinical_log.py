"""The clinical log: a participant's notes, ratings, scores and electrode checks.

docs/contributor/formats.md has the format.
"""

import json
import math
import os
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from bcid.errors import InputError
from bcid.files import read_bytes, writing

VERSION = 1
LOG_FILE = "clinical.jsonl"

_MAX_BYTES = 32 * 2**20
_NUMBER = (int, float)
_RATING = (*_NUMBER, type(None))
_FIELDS: dict[str, dict[str, tuple[type, ...]]] = {
    "note": {"text": (str,)},
    "stop": {"reason": (str,)},
    "rating": {"pain": _RATING, "fatigue": _RATING},
    "score": {"name": (str,), "value": _NUMBER},
    "electrodes": {"channels": (list,)},
}
_ELECTRODE: dict[str, tuple[type, ...]] = {
    "name": (str,),
    "quality": (str,),
    "problem": (str,),
    "impedance_kohm": _RATING,
}

Entry = dict[str, Any]


class ClinicalLog(NamedTuple):
    entries: list[Entry]  # These go from oldest to newest.
    problems: list[str]  # There is a sentence for each line that cannot be read.


def read_log(folder: Path) -> ClinicalLog:
    """Read the log in a participant's folder. A damaged line is reported and skipped."""
    path, log = folder / LOG_FILE, ClinicalLog([], [])
    try:
        lines = read_bytes(path, _MAX_BYTES).splitlines() if path.exists() else []
    except InputError as error:
        return ClinicalLog([], [str(error)])
    for number, line in enumerate(lines, 1):
        try:
            log.entries.extend([_parse(line)] if line.strip() else [])
        except InputError as error:
            log.problems.append(f"Line {number} of {path} {error}")
        except (ValueError, KeyError, TypeError, RecursionError):
            log.problems.append(f"Line {number} of {path} is damaged. Restore it from a copy.")
    return log


def append_entry(folder: Path, kind: str, session: str | None, **fields: Any) -> Entry:
    """Add an entry, and return it once it is on the disk."""
    time = datetime.now().astimezone().isoformat(timespec="seconds")
    entry = {"version": VERSION, "kind": kind, "time": time, "session": session, **fields}
    line = json.dumps(entry, ensure_ascii=False).encode(errors="backslashreplace") + b"\n"
    with writing(folder / LOG_FILE):
        _append(folder / LOG_FILE, line)
    return entry


def _append(path: Path, line: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a+b") as file:
        # A line that a power cut left unfinished must not swallow this one.
        unfinished = file.tell() and os.pread(file.fileno(), 1, file.tell() - 1) != b"\n"
        file.write(b"\n" + line if unfinished else line)
        file.flush()
        os.fsync(file.fileno())


def _parse(line: bytes) -> Entry:
    entry = json.loads(line)
    if entry["version"] > VERSION:
        raise InputError(f"has format version {entry['version']}.", "Upgrade bcid.")
    datetime.fromisoformat(entry["time"])
    for name, types in _FIELDS.get(entry["kind"], {}).items():
        value = entry[name]
        if not isinstance(value, types) or (isinstance(value, float) and not math.isfinite(value)):
            raise ValueError(name)
    for channel in entry["channels"] if entry["kind"] == "electrodes" else ():
        if not all(isinstance(channel[name], types) for name, types in _ELECTRODE.items()):
            raise ValueError("channels")
    return {"session": None, **entry}
