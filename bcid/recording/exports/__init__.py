"""Writing a recording in the formats that other tools read."""

from pathlib import Path

from bcid.errors import InputError
from bcid.recording.readers.contents import Contents
from bcid.tables import look_up

# Each is called as `write(contents, path)`, and returns warnings of what it could not keep.
WRITERS = {
    ".bdf": "bcid.recording.exports.bdf:write",
    ".fif": "bcid.recording.exports.fif:write",
    ".csv": "bcid.recording.exports.table:write",
}


def check_destination(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() == ".edf":
        raise InputError("EDF's 16 bits cannot hold raw EEG with its offsets.", "Export .bdf.")
    if path.suffix.lower() not in WRITERS:
        raise InputError(
            f"The name {path} does not tell a format.",
            "End it in .bdf, .fif or .csv, or add --bids.",
        )
    if path.exists() and not overwrite:
        raise InputError(f"{path} already exists.", "Choose another name, or add --overwrite.")


def export_file(contents: Contents, path: Path, overwrite: bool = False) -> list[str]:
    """Write the file whole or not at all, and return any warnings."""
    check_destination(path, overwrite)
    return look_up(WRITERS, path.suffix.lower(), "format")(contents, path)
