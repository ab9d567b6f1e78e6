"""The queue through which other threads and signal handlers reach the real-time thread."""

import os
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress

from bcid.loop.inputs import Arm, Fault, Input
from bcid_drivers.clock import Clock

_ARM_FRESH_S = 2.0


class Inbox:
    """A queue of inputs. Its descriptor `wake_fd` becomes readable after `put` or `wake`."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._items: deque[tuple[float, Input]] = deque()
        self.wake_fd, self._write_fd = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
        self._woken = self._closed = False
        self._lock = threading.RLock()  # A signal handler may call `wake` while this is held.

    def put(self, item: Input) -> None:
        self._items.append((self._clock.now(), item))
        self.wake()

    def wake(self) -> None:
        with self._lock, suppress(BlockingIOError):
            if not (self._woken or self._closed):
                self._woken = True
                os.write(self._write_fd, b"\0")

    def take(self) -> Iterator[Input]:
        """Yield the waiting inputs, oldest first.

        A request to arm is dropped once the inbox is closed. One that has waited over 2 s becomes a
        fault, since the operator may no longer be watching.
        """
        if self._woken and not self._closed:
            with suppress(BlockingIOError):
                os.read(self.wake_fd, 64)
                self._woken = False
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
            os.close(self.wake_fd)
            os.close(self._write_fd)
