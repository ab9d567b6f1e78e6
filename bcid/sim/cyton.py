"""A Cyton and its dongle, as seen from the serial port."""

import math
import re
from collections.abc import Container
from typing import Protocol

import numpy as np

from bcid.arrays import Floats
from bcid_drivers import cyton

_BANNER = (
    "OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n{daisy}"
    "LIS3DH Device ID: 0x33\nFirmware: v3.1.2\n"
)
_BOARD_OFF = "Failure: Communications timeout - Device failed to poll Host"
_COMMAND = re.compile(r"x.{7}X|z.{3}Z|/.|\xf0\x02.|\xf0[^\x02]|[^xz/\xf0]", re.DOTALL)
_LONGEST_COMMAND = 9


class Signal(Protocol):
    def read(self) -> Floats | None:
        """The next few samples at the board's pins, in µV; None when there are no more."""


class CytonEmulator:
    """Feed it commands with `receive`, move it on with `advance`, and take what `transmit` has."""

    def __init__(self, signal: Signal, has_daisy: bool = False, drift: float = 0.0) -> None:
        self.powered = True
        self.radio_channel = self.dongle_channel = 1
        self.lost_packets: Container[int] = ()  # by their number since the stream started
        self.resistances_ohm = np.full(16, 5000.0)
        self._signal = signal
        self._has_daisy = has_daisy
        self._period_s = 1 / (cyton.PACKET_RATE_HZ * (1 + drift))
        self._now_s = 0.0
        self._typed = ""
        self._output = bytearray()
        self._counts = np.empty((0, 8), np.int64)  # one row per packet, waiting to be sent
        self._samples = 0
        self.next_packet_s = math.inf
        self.reset()

    @property
    def streaming(self) -> bool:
        return self.next_packet_s < math.inf

    @property
    def in_reach(self) -> bool:
        return self.powered and self.radio_channel == self.dongle_channel

    def reset(self) -> None:
        self.next_packet_s = math.inf
        self._counter = 0
        self._daisy = self._has_daisy
        self._set_defaults()

    def receive(self, data: bytes) -> None:
        self._typed += data.decode("latin-1")
        while self._typed:
            match = _COMMAND.match(self._typed)
            if not match and len(self._typed) < _LONGEST_COMMAND:
                return
            command = match[0] if match else self._typed[0]
            self._typed = self._typed[len(command) :]
            if command[0] == "\xf0":
                reply: str | None = self._obey_radio(command[1:])
            else:
                reply = self._obey(command) if self.in_reach else _BOARD_OFF
            if reply is not None and not self.streaming:
                self._output += reply.encode() + cyton.END_OF_REPLY

    def advance(self, now_s: float) -> None:
        self._now_s = now_s
        while self.next_packet_s <= now_s:
            if not self.powered or not (len(self._counts) or self._convert()):
                self.next_packet_s = math.inf
                return
            self._send_packet()
            self.next_packet_s += self._period_s

    def transmit(self) -> bytes:
        data = bytes(self._output)
        self._output.clear()
        return data

    def _obey(self, command: str) -> str | None:
        match command[0]:
            case "v":
                self.reset()
                daisy = "On Daisy ADS1299 Device ID: 0x3E\n" if self._has_daisy else ""
                return _BANNER.format(daisy=daisy)
            case "d":
                self._set_defaults()
                return "updating channel settings to default"
            case "b" if not self.streaming:
                self._start()
            case "s":
                self.next_packet_s = math.inf
            case "c" | "C":
                return self._choose_daisy(command == "C")
            case "/":
                return (
                    "Success: default" if command == "/0" else "Failure: invalid board mode value"
                )
            case "x" | "z":
                return self._set_channel(command)
        return None

    def _obey_radio(self, command: str) -> str:
        """What the dongle answers by itself. It gives a channel in digits and then as a byte."""
        start = "Success: Host and Device on" if self.in_reach else "Failure: Host on"
        if command[:1] == "\x02":
            self.dongle_channel, start = ord(command[1]), "Success: Host override -"
        return f"{start} Channel number: {self.dongle_channel}{chr(self.dongle_channel)}"

    def _set_defaults(self) -> None:
        self._gains = np.full(16, cyton.DEFAULT_GAIN)
        self._powered_down = np.zeros(16, bool)
        self._lead_off = np.zeros(16, bool)

    def _start(self) -> None:
        self._counter = self._packets = 0
        self.next_packet_s = self._now_s + self._period_s
        # The Daisy's first packet is invalid, and so is the sample that it is half of.
        self._counts = np.zeros((2 * self._daisy, 8), np.int64)

    def _choose_daisy(self, wanted: bool) -> str | None:
        had, self._daisy = self._daisy, wanted and self._has_daisy
        if not wanted:
            return "daisy removed" if had else None
        return "16" if had else "daisy attached16" if self._daisy else "no daisy to attach!8"

    def _set_channel(self, command: str) -> str:
        channel = cyton.CHANNEL_KEYS.find(command[1:2])
        if len(command) == 1 or channel < 0 or not re.fullmatch("[0-7]+", command[2:-1]):
            return "Failure: too few chars"
        self._counter = 0  # as the real board does, even in mid-stream
        if command[0] == "z":
            self._lead_off[channel] = "1" in command[2:4]
            return f"Success: Lead off set for {channel + 1}"
        self._powered_down[channel] = command[2] == "1"
        self._gains[channel] = cyton.GAINS[min(int(command[3]), len(cyton.GAINS) - 1)]
        return f"Success: Channel set for {channel + 1}"

    def _convert(self) -> bool:
        """Digitise the signal's next samples."""
        samples = self._signal.read()
        if samples is None:
            return False
        pins_uv = np.zeros((len(samples), 16))
        pins_uv[:, : samples.shape[1]] = np.nan_to_num(samples)
        if self._lead_off.any():
            pins_uv += self._lead_off_uv(len(samples))
        self._samples += len(samples)
        counts = np.rint(pins_uv * (self._gains / cyton.uv_per_count(1)) * ~self._powered_down)
        counts = counts.clip(-cyton.MAX_COUNT - 1, cyton.MAX_COUNT).astype(np.int64)
        # With the Daisy, the even packet carries inputs 9 to 16.
        self._counts = np.roll(counts, 8, axis=1).reshape(-1, 8) if self._daisy else counts[:, :8]
        return True

    def _lead_off_uv(self, length: int) -> Floats:
        """With the Daisy, each sample is the mean of two conversions."""
        conversions = (self._samples * (1 + self._daisy)) + np.arange(length * (1 + self._daisy))
        wave = np.sin(2 * np.pi * cyton.LEAD_OFF_HZ * conversions / cyton.PACKET_RATE_HZ)
        peak_uv = cyton.LEAD_OFF_A * (self.resistances_ohm + cyton.SERIES_OHMS) * 1e6
        return np.outer(wave.reshape(length, -1).mean(axis=1), peak_uv * self._lead_off)

    def _send_packet(self) -> None:
        counts, self._counts = self._counts[0].tolist(), self._counts[1:]
        values = b"".join([count.to_bytes(3, "big", signed=True) for count in counts])
        if self._packets not in self.lost_packets:
            self._output += bytes([cyton.HEADER, self._counter]) + values + bytes(6) + b"\xc0"
        self._packets += 1
        self._counter = (self._counter + 1) % 256
