"""The result that every reader returns."""

from dataclasses import dataclass

from bcid.arrays import Floats, Ints
from bcid.recording.recording import Recording
from bcid.recording.session_file import SessionFile


@dataclass(frozen=True)
class Contents:
    """A recording, with what else is known of its file.

    A reader leaves the numbers in the file's units, and `open_contents` converts them.
    """

    format: str
    recording: Recording
    units: tuple[str, ...]  # each channel's unit, which is empty if the file states none
    warnings: tuple[str, ...] = ()  # possible faults of the file, which every command shows
    notes: tuple[str, ...] = ()  # remarks on how the file was read, which `bcid info` shows
    stamps: tuple[Ints, Floats] | None = None  # each row's index, and its time in the file
    session: SessionFile | None = None  # This is set only for a session that bcid recorded.


def numbered_channels(count: int) -> tuple[str, ...]:
    return tuple(f"Ch{number}" for number in range(1, count + 1))
