"""XDF."""

from pathlib import Path

from bcid.recording.recording import Recording
from bcid.recording.session_file import read_session


def read(path: Path) -> Recording:
    return read_session(path).recording()
