"""An emulated serial cable that can lose, delay, bunch and duplicate bytes."""

import math
from typing import Protocol

# An FTDI chip's USB packet has 64 bytes, of which two are status.
_USB_PACKET_BYTES = 62
LINUX_TRANSFER_BYTES = 8 * _USB_PACKET_BYTES  # A streaming Cyton fills this in 60 ms.
LARGE_TRANSFER_BYTES = 64 * _USB_PACKET_BYTES  # This takes 480 ms, as seen in many recordings.
_DEFAULT_LATENCY_S = 0.016
_CYTON_BYTES_PER_S = 33 * 250


class Device(Protocol):
    def receive(self, data: bytes) -> None: ...

    def transmit(self) -> bytes: ...


class Wire:
    """One direction of a cable. Each fault lasts from the call that starts it."""

    def __init__(self) -> None:
        self.now_s = 0.0
        self._waiting = b""
        self._to_lose = 0
        self._dead_until_s = self._held_until_s = self._bursts_until_s = -math.inf
        self._doubled_until_s = -math.inf
        self._transfer_bytes = LINUX_TRANSFER_BYTES
        self._latency_s = _DEFAULT_LATENCY_S
        self._timer_from_s = 0.0
        self._usb_packets = 0  # the number of USB packets that the waiting bytes fill

    def lose(self, count: int) -> None:
        """Drop the next `count` bytes."""
        self._to_lose += count

    def cut(self, seconds: float) -> None:
        self._dead_until_s = self.now_s + seconds

    def hold(self, seconds: float) -> None:
        """Hold all bytes back for `seconds`, and then deliver them together."""
        self._held_until_s = max(self._held_until_s, self.now_s + seconds)

    def through_ftdi(
        self,
        transfer_bytes: int = LINUX_TRANSFER_BYTES,
        latency_s: float = _DEFAULT_LATENCY_S,
        seconds: float = math.inf,
    ) -> None:
        """Deliver as an FTDI chip does: when its latency timer fires or a USB transfer is full.

        Each full USB packet restarts the timer, so a steady stream keeps a 16 ms timer from firing.
        """
        self._transfer_bytes, self._latency_s = transfer_bytes, latency_s
        self._timer_from_s, self._bursts_until_s = self.now_s, self.now_s + seconds

    def burst(self, every_s: float, seconds: float) -> None:
        """Deliver through an FTDI chip whose transfers a streaming Cyton fills in `every_s`."""
        self.through_ftdi(round(every_s * _CYTON_BYTES_PER_S), seconds=seconds)

    def double(self, seconds: float) -> None:
        """Deliver all data twice for `seconds`."""
        self._doubled_until_s = self.now_s + seconds

    def inject(self, data: bytes) -> None:
        self._waiting += data

    def carry(self, data: bytes) -> bytes:
        """Send `data`, and return the bytes that reach the far end now."""
        if self._to_lose:
            data, self._to_lose = data[self._to_lose :], max(0, self._to_lose - len(data))
        if self.now_s >= self._dead_until_s:
            self._waiting += data * 2 if self.now_s < self._doubled_until_s else data
        if self.now_s < self._held_until_s:
            return b""
        count = self._transferred() if self.now_s < self._bursts_until_s else len(self._waiting)
        data, self._waiting = self._waiting[:count], self._waiting[count:]
        self._usb_packets = len(self._waiting) // _USB_PACKET_BYTES
        return data

    def _transferred(self) -> int:
        """Return how many of the waiting bytes the FTDI chip and its driver hand over now."""
        waiting = len(self._waiting)
        filled = waiting // _USB_PACKET_BYTES - self._usb_packets
        # A virtual clock takes long steps, over which the new USB packets are spread.
        if self.now_s - self._timer_from_s >= self._latency_s * max(1, filled):
            self._timer_from_s = self.now_s
            return waiting
        if filled:
            self._timer_from_s = self.now_s
        return waiting - waiting % self._transfer_bytes


class Cable:
    """A Device that passes bytes to and from another device, which stays powered if unplugged."""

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
