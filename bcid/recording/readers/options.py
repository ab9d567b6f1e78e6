"""The options with which a user supplies facts that a file omits or gets wrong."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


def print_warning(text: str) -> None:
    print(f"Warning: {text}", file=sys.stderr)


@dataclass(frozen=True)
class ReadOptions:
    names: tuple[str, ...] = ()  # new names for the file's signal channels, in order
    rate_hz: float | None = None
    unit: str | None = None  # the unit of the signal channels, whatever the file says
    gain: int | None = None  # the gain of the Cyton that recorded the file
    inverted: bool | None = None
    markers: str | None = None  # the name or number of a column that holds events
    events_file: Path | None = None
    stream: str | None = None  # the name or number of the XDF stream that holds the signal
    warn: Callable[[str], None] = print_warning
