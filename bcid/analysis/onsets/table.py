"""The CSV of onsets that a user corrects and passes to `train`."""

from pathlib import Path

import numpy as np

from bcid.analysis.onsets.emg import EmgOnsets
from bcid.arrays import Floats
from bcid.delimited import read_sheet, write_csv
from bcid.errors import InputError
from bcid.recording.recording import Recording

_SPELLINGS = ("onset_s", "onsets_s", "onset", "onsets", "time_s", "time", "start_s", "start")


def write_onsets(path: Path, found: EmgOnsets) -> None:
    columns = np.column_stack([found.onsets_s, found.offsets_s, found.rms_uv]).round(4)
    write_csv(path, ("onset_s", "offset_s", "rms_uv"), columns.tolist())


def read_onsets(path: Path, recording: Recording) -> Floats:
    """Return a table's onsets in seconds, sorted. An added row needs nothing but its onset."""
    sheet = read_sheet(path)
    column = sheet.column(*_SPELLINGS) if sheet.names else 0
    onsets_s = sheet.numbers(column, allow_empty=True)
    if len(outside := np.flatnonzero((onsets_s < 0) | (onsets_s > recording.duration_s))):
        raise sheet.error(
            outside[0],
            f"{onsets_s[outside[0]]:g} s is outside the {recording.duration_s:.0f} s "
            f"of {recording.path.name}.",
            "Give seconds from the start of that recording.",
        )
    if np.isnan(onsets_s).all():
        raise InputError(f"{path} holds no onsets.", "Fill in its column onset_s.")
    return np.unique(onsets_s[~np.isnan(onsets_s)])
