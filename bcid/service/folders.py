"""Naming session folders, and making sure that none is ever reused."""

from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from bcid.errors import InputError
from bcid.recording import layout


def new_folder(kind: str, parent: Path = Path("sessions")) -> Path:
    """Return an unused path that is named for the time and the kind of session."""
    stem = f"{datetime.now():%Y-%m-%d_%H%M%S}_{kind}"
    names = (parent / (stem if number == 1 else f"{stem}_{number}") for number in count(1))
    return next(path for path in names if not path.exists())


def discard_unstarted(folder: Path) -> None:
    """Remove the files of a session that wrote no sample, so that its folder can be used again."""
    with suppress(OSError):
        (folder / layout.RECORDING_FILE).unlink()
        (folder / layout.MODEL_FILE).unlink()


def check_unused(folder: Path) -> None:
    ours = (layout.MODEL_FILE, layout.SUMMARY_FILE)
    if any(folder.glob("*.xdf")) or any((folder / name).exists() for name in ours):
        raise InputError(
            f"{folder} already holds a session, and bcid never overwrites one.",
            "Choose another --out.",
        )
