"""Reading a study's runs from a table of files."""

import math
import os
import re
import unicodedata
from pathlib import Path

from bcid.delimited import Sheet, read_named_sheet
from bcid.errors import InputError
from bcid.studies.people import Run

_PARTICIPANT = ("participant", "participant id", "subject", "subject id")
_FILE = ("file", "file name", "path", "recording")
_COLUMNS = {
    "participant": _PARTICIPANT,
    "file": _FILE,
    "day": ("day", "session", "date"),
    "task": ("task",),
    "classes": ("classes",),
    "events_file": ("events file",),
    "onsets": ("onsets",),
    "target_file": ("target file",),
}
_PATHS = ("file", "events_file", "onsets", "target_file")


def read_table(path: Path) -> list[Run]:
    """Return a run for each row. Relative paths start from the table's folder."""
    sheet = read_named_sheet(path, _PARTICIPANT, _FILE)
    found = {key: sheet.find(*spellings) for key, spellings in _COLUMNS.items()}
    columns = {key: sheet.texts(at) for key, at in found.items() if at is not None}
    if not (count := len(columns["file"])):
        raise InputError(f"{path} lists no runs.", "Add a row for each, under the header.")
    offset = sheet.find("offset", "offset s")
    offsets_s = [math.nan] * count if offset is None else sheet.numbers(offset, True).tolist()
    return [
        _run(sheet, row, {key: cells[row] for key, cells in columns.items()}, offsets_s[row])
        for row in range(count)
    ]


def _run(sheet: Sheet, row: int, cells: dict[str, str], offset_s: float) -> Run:
    for key in ("participant", "file"):
        if not cells[key]:
            raise sheet.error(row, f"the {key} is missing.", "Fill it in, or delete the row.")
    paths = {key: _path(sheet.path, cells[key]) for key in _PATHS if cells.get(key)}
    return Run(
        " ".join(cells["participant"].split()),
        paths["file"],
        day=cells.get("day", ""),
        task=cells.get("task", ""),
        events_file=paths.get("events_file"),
        onsets=paths.get("onsets"),
        target_file=paths.get("target_file"),
        offset_s=None if math.isnan(offset_s) else offset_s,
        classes=_classes(sheet, row, cells.get("classes", "")),
    )


def _path(table: Path, cell: str) -> Path:
    """Return the cell's path, allowing for Windows' backslashes and macOS's decomposed accents."""
    slashed = os.path.expanduser(cell.replace("\\", "/"))  # noqa: PTH111  It never raises.
    spellings = (slashed, cell, unicodedata.normalize("NFD", slashed))
    paths = [table.absolute().parent / spelling for spelling in spellings]
    return next(filter(os.path.exists, paths), paths[0])


def _classes(sheet: Sheet, row: int, cell: str) -> dict[str, tuple[str, ...]]:
    classes = {}
    for part in filter(None, re.split(r"[\s;]+(?=[^\s;=]+=)", " ".join(cell.split()))):
        name, _, listed = part.partition("=")
        events = tuple(filter(None, (event.strip() for event in listed.split(","))))
        if not (name and events) or name in classes or "=" in listed:
            cause = f"cannot read the classes {cell!r:.60}."
            raise sheet.error(row, cause, "Write them like this: rest=T0 imagery=T1,T2")
        classes[name] = events
    return classes
