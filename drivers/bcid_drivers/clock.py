"""Time and waiting, behind a Protocol so that a simulation can supply its own."""

import select
import time
from collections.abc import Sequence
from typing import Protocol


class Clock(Protocol):
    def now(self) -> float:
        """Seconds on a clock that never jumps."""

    def wait(self, until_s: float, readable: Sequence[int] = ()) -> None:
        """Sleep until that time, or until one of the descriptors has data."""


class SystemClock:
    """The machine's monotonic clock. Setting the wall clock does not move it."""

    def now(self) -> float:
        return time.monotonic()

    def wait(self, until_s: float, readable: Sequence[int] = ()) -> None:
        select.select(readable, (), (), max(0.0, until_s - time.monotonic()))
