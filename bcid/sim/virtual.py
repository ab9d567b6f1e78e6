"""The simulated rig on a virtual clock, in this process: exact, repeatable and fast."""

from collections.abc import Sequence
from typing import Protocol

from bcid.sim.world import Scene, World

_BOARD_FD, _CONTROLLER_FD = -1, -2  # no real descriptor is negative


class Device(Protocol):
    def receive(self, data: bytes) -> None: ...

    def transmit(self) -> bytes: ...


class VirtualPort:
    """A Port wired straight to an emulated device."""

    def __init__(self, name: str, device: Device, descriptor: int) -> None:
        self.name = name
        self._device = device
        self._descriptor = descriptor
        self._arrived = b""

    def readable(self) -> bool:
        self._arrived += self._device.transmit()
        return bool(self._arrived)

    def read(self) -> bytes:
        self.readable()
        data, self._arrived = self._arrived, b""
        return data

    def write(self, data: bytes) -> None:
        self._device.receive(data)

    def fileno(self) -> int:
        return self._descriptor

    def close(self) -> None:
        pass


class VirtualBench:
    """A Clock whose waiting moves the world on."""

    def __init__(self, scene: Scene) -> None:
        self.world = World(scene)
        self.board_port = VirtualPort("the simulated board", self.world.board, _BOARD_FD)
        self.controller_port = VirtualPort(
            "the simulated controller", self.world.controller, _CONTROLLER_FD
        )
        self._now_s = 0.0

    def now(self) -> float:
        return self._now_s

    def wait(self, until_s: float, readable: Sequence[int] = ()) -> None:
        ports = (self.board_port, self.controller_port)
        if any(port.fileno() in readable and port.readable() for port in ports):
            return
        if _BOARD_FD in readable:
            until_s = min(until_s, self.world.board.next_packet_s)
        self._now_s = max(self._now_s, until_s)
        self.world.advance(self._now_s)
