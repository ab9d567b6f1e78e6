"""Finding a study's runs in a table, a daemon's folder or a BIDS data set."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from bcid.errors import InputError, suggest
from bcid.files import read_bytes
from bcid.recording import layout
from bcid.recording.recording import ANONYMOUS
from bcid.studies.people import Run
from bcid.studies.table import read_table

_BIDS_SUFFIXES = (".edf", ".bdf", ".vhdr", ".set")
_LIMIT_BYTES = 2**24


def find_runs(source: Path, tasks: Sequence[str] = ()) -> list[Run]:
    """Return the runs of these tasks. A folder that holds several tasks needs them named."""
    if not source.is_dir():
        runs = read_table(source)
    elif (source / "dataset_description.json").exists():
        runs = list(_bids_runs(source.absolute()))
    else:
        runs = list(_daemon_runs(source.absolute()))
    if not runs:
        raise InputError(
            f"{source} holds neither participants' calibrations nor a BIDS data set with EEG.",
            "Name the daemon's folder, a data set's root, or a table of participant and file.",
        )
    present = sorted({run.task for run in runs} - {""})
    for task in tasks:
        if task not in present:
            raise InputError(f"{source} has no task {task!r}.", suggest(task, present))
    if source.is_dir() and len(present) > 1 and not tasks:
        raise InputError(
            f"{source} holds several tasks: {', '.join(present[:20])}.", "Choose with --task."
        )
    return [run for run in runs if run.task in tasks or not tasks]


def _daemon_runs(root: Path) -> Iterator[Run]:
    """Yield each participant's calibrations, with the protocol as task and the date as day."""
    for recording in sorted(root.glob(f"[!.]*/*_calibration*/{layout.RECORDING_FILE}")):
        folder = recording.parent
        if (code := folder.parent.name) != ANONYMOUS:
            yield Run(code, folder, folder.name.partition("_")[0], _protocol(folder))


def _protocol(folder: Path) -> str:
    try:
        return str(json.loads(read_bytes(folder / layout.SUMMARY_FILE, _LIMIT_BYTES))["protocol"])
    except (InputError, ValueError, LookupError, TypeError, RecursionError):
        return ""  # A session that was cut off has no summary.


def _bids_runs(root: Path) -> Iterator[Run]:
    files = [*root.glob("sub-*/eeg/sub-*_eeg.*"), *root.glob("sub-*/ses-*/eeg/sub-*_eeg.*")]
    for file in sorted(file for file in files if file.suffix.lower() in _BIDS_SUFFIXES):
        entities = dict(re.findall(r"([a-z]+)-([^_]*)_", file.name))
        yield Run(
            entities["sub"],
            file,
            day=entities.get("ses", ""),
            task=entities.get("task", ""),
            events_file=_sidecar(file, "events"),
            channels_file=_sidecar(file, "channels"),
        )


def _sidecar(file: Path, kind: str) -> Path | None:
    """Return the table of this kind beside a BIDS recording, if it has any rows."""
    path = file.with_name(f"{file.stem.removesuffix('eeg')}{kind}.tsv")
    return path if path.is_file() and b"\n" in read_bytes(path, _LIMIT_BYTES).strip() else None
