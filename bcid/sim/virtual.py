"""The simulated rig on a virtual clock, in this process: exact, repeatable and fast."""

from collections.abc import Sequence

from bcid.sim.cable import Cable
from bcid.sim.world import Scene, World
from bcid_drivers.errors import DeviceError

_BOARD_FD, _CONTROLLER_FD = -1, -2  # No real file descriptor is negative.


class VirtualPort:
    """A Port on the cable of an emulated device."""

    def __init__(self, name: str, cable: Cable, descriptor: int) -> None:
        self.name = name
        self._cable = cable
        self._descriptor = descriptor
        self._arrived = b""

    def readable(self) -> bool:
        self._arrived += self._cable.transmit()
        return bool(self._arrived) or not self._cable.plugged

    def read(self) -> bytes:
        self._check_plugged()
        self.readable()
        data, self._arrived = self._arrived, b""
        return data

    def write(self, data: bytes) -> None:
        self._check_plugged()
        self._cable.receive(data)

    def fileno(self) -> int:
        return self._descriptor

    def close(self) -> None:
        pass

    def _check_plugged(self) -> None:
        if not self._cable.plugged:
            raise DeviceError(f"The port of {self.name} is gone.", "Plug it in again.")


class VirtualBench:
    """A Clock whose `wait` advances the simulated world instead of sleeping."""

    def __init__(self, scene: Scene) -> None:
        self.world = World(scene)
        self.board_port = VirtualPort("the simulated board", self.world.board_cable, _BOARD_FD)
        self.controller_port = VirtualPort(
            "the simulated controller", self.world.controller_cable, _CONTROLLER_FD
        )
        self._now_s = 0.0

    def now(self) -> float:
        return self._now_s

    def wait(self, until_s: float, readable: Sequence[int] = ()) -> None:
        ports = (self.board_port, self.controller_port)
        if any(port.fileno() in readable and port.readable() for port in ports):
            return
        if _BOARD_FD in readable:
            until_s = min(until_s, self.world.radio.next_event_s)
        self._now_s = max(self._now_s, until_s)
        self.world.advance(self._now_s)
