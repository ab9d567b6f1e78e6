"""Everything that touches the board runs on the real-time thread, one call at a time."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Self, TypeVar

from bcid.service.daemon.devices import HeartbeatClock
from bcid.service.realtime import real_time

_STREAMING_BEAT_S = 2.0
_OPENING_BEAT_S = 15.0  # BrainFlow holds the thread for seconds while it opens a board.

T = TypeVar("T")


class RigThread:
    def __init__(self, clock: HeartbeatClock, priority: int) -> None:
        self.warnings: list[str] = []
        self._clock = clock
        self._priority = priority
        self._busy = False
        self._privileges = ExitStack()
        self._executor = ThreadPoolExecutor(1, "real-time")

    async def __aenter__(self) -> Self:
        claim = real_time(self._priority)
        self.warnings = await self.do(lambda: self._privileges.enter_context(claim))
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.do(self._privileges.close)
        self._executor.shutdown()

    def do(self, work: Callable[[], T]) -> asyncio.Future[T]:
        def watched() -> T:
            self._clock.beat_s, self._busy = time.monotonic(), True
            try:
                return work()
            finally:
                self._busy = False

        return asyncio.get_running_loop().run_in_executor(self._executor, watched)

    def is_alive(self, streaming: bool) -> bool:
        patience_s = _STREAMING_BEAT_S if streaming else _OPENING_BEAT_S
        return not self._busy or time.monotonic() - self._clock.beat_s < patience_s
