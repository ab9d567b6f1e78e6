"""The one door through which every command reads a recording."""

from dataclasses import replace
from pathlib import Path

from bcid.errors import InputError
from bcid.recording.readers.options import ReadOptions
from bcid.recording.recording import Recording
from bcid.tables import look_up

READERS = {
    ".xdf": "bcid.recording.readers.xdf:read",
    ".edf": "bcid.recording.readers.through_mne:read",
    ".bdf": "bcid.recording.readers.through_mne:read",
}


def read_recording(path: Path, options: ReadOptions | None = None) -> Recording:
    """Read a file, or a session folder."""
    if not path.exists():
        raise InputError(f"There is no {path}.", "Check the path.")
    suffix = ".xdf" if path.is_dir() else path.suffix.lower()
    recording: Recording = look_up(READERS, suffix, "reader for the file type")(path)
    if not len(recording.samples_uv):
        raise InputError(f"{path} holds no samples.", "Record again.")
    names = options.names if options else ()
    return replace(recording, channels=(names + recording.channels[len(names) :]))
