"""Telling a file's format by its content."""

import re
from pathlib import Path

from bcid.errors import InputError
from bcid.files import encoding_of, reading
from bcid.recording.readers.sd_card import ROW
from bcid.recording.session_file import find_xdf

_SIGNATURES = {
    "XDF": rb"XDF:|X(DF?)?\Z",
    "BDF": rb"\xffBIOSEMI",
    "EDF": rb"0 {7}[^\n]{176}\d+ *(EDF|[^\n]{44}-?\d)",
    "GDF": rb"GDF \d",
    "FIF": rb"\0\0\0\x64\0\0\0\x1f",
    "EEGLAB": rb"MATLAB \d",
    "BrainVision": rb"(\xef\xbb\xbf)?Brain ?Vision[^\n]* Header File",
}
_NOT_RECORDINGS = {
    b"\x1f\x8b": ("is compressed", "Unpack it with gunzip."),
    b"PK\x03\x04": ("is a model, a workbook or another zip file", "Unpack it, or save it as CSV."),
    b"\xd0\xcf\x11\xe0": ("is an Excel workbook", "Save it as CSV."),
}
# A format in several files is read through its header.
_HEADERS = {".eeg": (".vhdr", ".ahdr"), ".vmrk": (".vhdr",), ".amrk": (".ahdr",), ".fdt": (".set",)}


def identify(path: Path) -> tuple[Path, str]:
    """Return the file to read, and its format as a key of READERS."""
    if not path.exists():
        raise InputError(f"There is no {path}.", "Check the path.")
    path = find_xdf(path)
    with reading(path) as file:
        head = file.read(4096)
    if not head:
        raise InputError(f"{path} is empty.", "Check that it was copied whole.")
    for name, signature in _SIGNATURES.items():
        if re.match(signature, head):
            return path, name
    for suffix in _HEADERS.get(path.suffix.lower(), ()):
        if path.with_suffix(suffix).is_file():
            return identify(path.with_suffix(suffix))
    if path.name.endswith(".fif.gz"):
        return path, "FIF"
    for mark, (what, remedy) in _NOT_RECORDINGS.items():
        if head.startswith(mark):
            raise InputError(f"{path} {what}.", remedy)
    return path, _text_format(path, head.decode(encoding_of(head), errors="replace"))


def _text_format(path: Path, head: str) -> str:
    if any(ROW.fullmatch(line.strip()) for line in head.splitlines()):
        return "SD card"
    if "\0" in head.rstrip("\0") or not head.strip("\0"):
        raise InputError(
            f"{path} is in no format that bcid reads, or its start is damaged.",
            "Give XDF, EDF, BDF, GDF, BrainVision, FIF, EEGLAB, an OpenBCI file or a CSV.",
        )
    return "table"
