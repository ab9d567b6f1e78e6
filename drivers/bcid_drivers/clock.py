"""Time and waiting, behind a Protocol so that a simulation can supply its own."""

import select
import time
from collections.abc import Sequence
from typing import Protocol

_LONGEST_LOOK_S = 0.1


class Clock(Protocol):
    def now(self) -> float:
        """Return the time in seconds, on a clock that never jumps."""

    def wait(self, until_s: float, readable: Sequence[int] = ()) -> None:
        """Sleep until that time, or until one of the descriptors has data."""


class SystemClock:
    """The machine's monotonic clock. Setting the wall clock does not move it."""

    def now(self) -> float:
        return time.monotonic()

    def wait(self, until_s: float, readable: Sequence[int] = ()) -> None:
        select.select(readable, (), (), max(0.0, until_s - time.monotonic()))


class Silence:
    """Measures how long a device has been silent while this process was polling it.

    Time for which this process itself was frozen is no evidence against the device.
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._length_s = 0.0
        self._looked_s: float | None = None

    def length_s(self, now_s: float) -> float:
        if self._looked_s is not None:
            self._length_s += min(now_s - self._looked_s, _LONGEST_LOOK_S)
        self._looked_s = now_s
        return self._length_s
