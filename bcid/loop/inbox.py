"""How other threads and signal handlers reach the real-time thread."""

import os
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress

from bcid.loop.inputs import Arm, Fault, Input
from bcid_drivers.clock import Clock

_ARM_FRESH_S = 2.0


class Inbox:
    """A queue of inputs with a descriptor, `bell`, that becomes readable when it is rung."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._items: deque[tuple[float, Input]] = deque()
        self.bell, self._pull = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
        self._rung = self._closed = False
        self._lock = threading.RLock()  # a signal handler may ring while its thread holds this

    def put(self, item: Input) -> None:
        self._items.append((self._clock.now(), item))
        self.ring()

    def ring(self) -> None:
        with self._lock, suppress(BlockingIOError):
            if not (self._rung or self._closed):
                self._rung = True
                os.write(self._pull, b"\0")

    def take(self) -> Iterator[Input]:
        """What waits. Once closed, or after a freeze, nobody is there to have asked for arming."""
        if self._rung and not self._closed:
            with suppress(BlockingIOError):
                os.read(self.bell, 64)
                self._rung = False
        while self._items:
            put_s, item = self._items.popleft()
            if not isinstance(item, Arm):
                yield item
            elif not self._closed:
                stale = self._clock.now() - put_s > _ARM_FRESH_S
                yield Fault("not_armed", "This computer froze in between.") if stale else item

    def close(self) -> None:
        with self._lock:
            self._closed = True
            os.close(self.bell)
            os.close(self._pull)
