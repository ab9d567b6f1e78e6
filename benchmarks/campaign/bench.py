"""A virtual bench that watches the pins, and on which the host itself can fail."""

import errno
import heapq
import math
import os
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any, NamedTuple

from bcid.recording.encoder import Encoder
from bcid.recording.recorder import FLUSH_S, Disk, Spool
from bcid.sim.virtual import VirtualBench
from bcid.sim.world import Scene
from bcid_drivers.wire import STATES

STEP_S = 0.004
_COARSE_STEP_S = 0.04  # A start of the motor lasts for a whole lease, so this cannot miss one.


class Killed(BaseException):
    """Ends the session as SIGKILL would: no clean-up reaches a device or the disk."""


class Pins(NamedTuple):
    time_s: float
    drive: float
    armed: bool


class WatchedBench(VirtualBench):
    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self.pins: list[Pins] = []
        self.rises_s: list[float] = []
        self.killed_s = math.inf
        self.watch_closely_from_s = 0.0
        self._frozen_until_s = 0.0
        self._agenda: list[tuple[float, int, Callable[[], object]]] = []
        self._order = count()

    def after(self, seconds: float, action: Callable[[], object]) -> None:
        heapq.heappush(self._agenda, (self.now() + seconds, next(self._order), action))

    def freeze(self, seconds: float) -> None:
        self._frozen_until_s = max(self._frozen_until_s, self.now() + seconds)

    def kill(self) -> None:
        self.killed_s = self.now()
        for cable in (self.world.board_cable, self.world.controller_cable):
            cable.to_device.cut(math.inf)
        raise Killed

    def wait(self, until_s: float, readable: Sequence[int] = ()) -> None:
        ports = [p for p in (self.board_port, self.controller_port) if p.fileno() in readable]
        while self.now() < self._frozen_until_s or (
            self.now() < until_s and not any(port.readable() for port in ports)
        ):
            driven = self.pins and self.pins[-1].drive
            closely = ports or (driven and self.now() >= self.watch_closely_from_s)
            step_s = STEP_S if closely else _COARSE_STEP_S
            next_s = min(self.now() + step_s, max(until_s, self._frozen_until_s))
            super().wait(min(next_s, self._agenda[0][0]) if self._agenda else next_s)
            self._watch()
            while self._agenda and self._agenda[0][0] <= self.now():
                heapq.heappop(self._agenda)[2]()

    def _watch(self) -> None:
        controller = self.world.controller
        pins = controller.exerciser
        self.pins.append(Pins(self.now(), pins.drive, STATES[pins.state] == "armed"))
        self.rises_s += [controller.pulse_rose_s] * (pins.pulses - len(self.rises_s))


class FailingDisk:
    """The real file, behind a disk that can fill up or take its time."""

    def __init__(self, disk: Disk) -> None:
        self.full = False
        self.delay_s = 0.0
        self._disk = disk
        self.close = disk.close

    def append(self, data: bytes) -> None:
        if self.full:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        self._disk.append(data)


class VirtualRecorder(Spool):
    """A recorder that writes on the bench's clock, in place of a thread."""

    def __init__(
        self, bench: WatchedBench, disk: Disk, encoder: Encoder, facts: dict[str, Any]
    ) -> None:
        self.disk = FailingDisk(disk)
        self._bench = bench
        self._closed = False
        super().__init__(self.disk, encoder, facts, bench.now)
        bench.after(FLUSH_S, self._begin)

    @property
    def _alive(self) -> bool:
        return not self._closed and self._bench.killed_s == math.inf

    def close(self, summary: dict[str, Any]) -> str | None:
        problem = super().close(summary) if self._alive else None
        self._closed = True
        self.disk.close()
        if self._bench.killed_s < math.inf:
            raise Killed  # a dead host writes no summary either
        return problem

    def _begin(self) -> None:
        if self._alive:
            self.collect()
            self._bench.after(self.disk.delay_s, self._finish)

    def _finish(self) -> None:
        if self._alive:
            self.write()
            self._bench.after(FLUSH_S, self._begin)
