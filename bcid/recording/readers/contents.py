"""What a reader finds in a file."""

from dataclasses import dataclass

from bcid.arrays import Floats, Ints
from bcid.recording.recording import Recording
from bcid.recording.session_file import SessionFile


@dataclass(frozen=True)
class Contents:
    """A reader leaves the numbers in the file's units; the door converts them."""

    format: str
    recording: Recording
    units: tuple[str, ...]  # one per channel; empty where the file does not say
    warnings: tuple[str, ...] = ()  # what may be wrong, for every command to show
    notes: tuple[str, ...] = ()  # how the file was understood, for `bcid info`
    stamps: tuple[Ints, Floats] | None = None  # each row's index, and its time in the file
    session: SessionFile | None = None  # if it is one of ours


def numbered_channels(count: int) -> tuple[str, ...]:
    return tuple(f"Ch{number}" for number in range(1, count + 1))
