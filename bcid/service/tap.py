"""The hand-off from the real-time thread to one that serves viewers."""

import time
from collections import deque
from collections.abc import Callable

from bcid.loop.records import Record, Step

_RECORDS = 2048  # This is about half a minute of records.


class Tap:
    """An Observer with a bounded queue: a reader that falls behind loses the oldest records.

    It also ties the sample clock to the host's monotonic one, in a way that any thread may read.
    """

    def __init__(self, wake: Callable[[], object], wake_for: tuple[type, ...]) -> None:
        self._records: deque[Record] = deque(maxlen=_RECORDS)
        self._wake = wake
        self._wake_for = wake_for
        self._offset_s: float | None = None

    def __call__(self, record: Record) -> None:
        self._records.append(record)
        if isinstance(record, Step):
            self._offset_s = record.host_s - record.decision.time_s
        if isinstance(record, self._wake_for):
            self._wake()

    def drain(self) -> list[Record]:
        return [self._records.popleft() for _ in range(len(self._records))]

    @property
    def offset_s(self) -> float:
        """Return host time less stream time. Before the first hop, the stream starts now."""
        return time.monotonic() if self._offset_s is None else self._offset_s

    @property
    def started(self) -> bool:
        return self._offset_s is not None
