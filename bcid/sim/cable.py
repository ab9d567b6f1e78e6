"""The line between a port and an emulated device, with all that can go wrong on it."""

import math
from typing import Protocol


class Device(Protocol):
    def receive(self, data: bytes) -> None: ...

    def transmit(self) -> bytes: ...


class Wire:
    """One direction of a cable. Durations count from the call."""

    def __init__(self) -> None:
        self.now_s = 0.0
        self._waiting = b""
        self._to_lose = 0
        self._dead_until_s = self._held_until_s = self._bursts_until_s = -math.inf
        self._doubled_until_s = -math.inf
        self._burst_s = 0.0

    def lose(self, count: int) -> None:
        """The next `count` bytes vanish."""
        self._to_lose += count

    def cut(self, seconds: float) -> None:
        self._dead_until_s = self.now_s + seconds

    def hold(self, seconds: float) -> None:
        """Nothing is lost, but it all arrives at the end."""
        self._held_until_s = max(self._held_until_s, self.now_s + seconds)

    def burst(self, every_s: float, seconds: float) -> None:
        self._burst_s, self._bursts_until_s = every_s, self.now_s + seconds
        self.hold(every_s)

    def double(self, seconds: float) -> None:
        """Everything arrives twice."""
        self._doubled_until_s = self.now_s + seconds

    def inject(self, data: bytes) -> None:
        self._waiting += data

    def carry(self, data: bytes) -> bytes:
        """What comes out at the far end now, when this goes in."""
        if self._to_lose:
            data, self._to_lose = data[self._to_lose :], max(0, self._to_lose - len(data))
        if self.now_s >= self._dead_until_s:
            self._waiting += data * 2 if self.now_s < self._doubled_until_s else data
        if self.now_s < self._held_until_s:
            return b""
        if self.now_s < self._bursts_until_s:
            self.hold(self._burst_s)
        data, self._waiting = self._waiting, b""
        return data


class Cable:
    """A Device that passes bytes to and from another. An unplugged device keeps its power."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self.to_host, self.to_device = Wire(), Wire()
        self.plugged = True

    def unplug(self) -> None:
        self.plugged = False

    def advance(self, now_s: float) -> None:
        self.to_host.now_s = self.to_device.now_s = now_s
        self.receive(b"")

    def receive(self, data: bytes) -> None:
        if (data := self.to_device.carry(data)) and self.plugged:
            self._device.receive(data)

    def transmit(self) -> bytes:
        return self.to_host.carry(self._device.transmit())
