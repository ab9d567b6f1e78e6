"""An emulated Cyton board with firmware 3.1.2, without its radio link."""

import math
import re
from collections.abc import Container
from typing import Protocol

import numpy as np

from bcid.arrays import Floats
from bcid_drivers import cyton

_BANNER = (
    "OpenBCI V3 8-16 channel\r\nOn Board ADS1299 Device ID: 0x3E\r\n{daisy}"
    "LIS3DH Device ID: 0x33\r\nFirmware: v3.1.2\r\n"
)
_DAISY_LINE = "On Daisy ADS1299 Device ID: 0x3E\r\n"
_UNFINISHED = "Timeout processing multi byte message - please send all commands at once as of v2"
_BOARD_MODES = ("default", "debug", "analog", "digital", "marker", "BLE")
# A setting ends at its closing letter or at its full length, whatever the characters are.
_COMMAND = re.compile(r"x[^X]{0,7}X|x.{8}|z[^Z]{0,3}Z|z.{4}|/.|[^xz/]", re.DOTALL)
_UNFINISHED_S = 1.0
_RESET_S = 0.95  # This is about the sum of the firmware's delays.
# With this delay the first packet comes 57 to 106 ms after "b", as in real recordings.
_START_S = 0.009


class Signal(Protocol):
    def read(self) -> Floats | None:
        """Return the next (samples, channels) at the board's pins in µV, or None at the end."""


class CytonEmulator:
    """A Device that answers a Cyton's commands and streams a Signal in its packets.

    Send it bytes with `receive`, move its clock with `advance`, and read its output from
    `transmit`.
    """

    def __init__(self, signal: Signal, has_daisy: bool = False, drift: float = 0.0) -> None:
        self.powered = True
        self.radio_channel = 1
        self.lost_packets: Container[int] = ()  # packets to drop, counted from the stream's start
        self.resistances_ohm = np.full(16, 5000.0)
        self.first_packet_s = math.inf  # the time of the latest stream's first packet
        self.first_sample = 0  # the number of samples read before that stream started
        self._signal = signal
        self._has_daisy = has_daisy
        self._period_s = 1 / (cyton.PACKET_RATE_HZ * (1 + drift))
        self._now_s = 0.0
        self._output = bytearray()
        self._counts = np.empty((0, 8), np.int64)  # one row per packet, waiting to be sent
        self._samples = 0
        self.reset()

    @property
    def streaming(self) -> bool:
        return self.next_packet_s < math.inf

    @property
    def next_event_s(self) -> float:
        """Return the time at which the board next sends something unprompted."""
        return min(self.next_packet_s, self._banner_s, self._give_up_s)

    def reset(self) -> None:
        """Return to the state after power-on."""
        self.next_packet_s = self._banner_s = self._give_up_s = math.inf
        # This is the firmware's streaming flag, which survives "v" and suppresses replies.
        self._started = False
        self._typed = ""
        self._daisy = self._has_daisy
        self._set_defaults()

    def receive(self, data: bytes) -> None:
        self._typed += data.decode("latin-1")
        while self._banner_s == math.inf and (match := _COMMAND.match(self._typed)):
            self._typed, self._give_up_s = self._typed[match.end() :], math.inf
            self._run_command(match[0])
        if self._typed and self._banner_s == math.inf:
            self._give_up_s = min(self._give_up_s, self._now_s + _UNFINISHED_S)

    def advance(self, now_s: float) -> None:
        self._now_s = now_s
        if not self.powered:
            self.reset()
        if self._banner_s <= now_s:
            self._banner_s = math.inf
            self._reply(_BANNER.format(daisy=_DAISY_LINE * self._has_daisy))
            self.receive(b"")  # Run the commands that arrived during the reset.
        if self._give_up_s <= now_s:
            self._typed, self._give_up_s = "", math.inf
            self._reply(_UNFINISHED)
        while self.next_packet_s <= now_s:
            if not (len(self._counts) or self._convert()):
                self.next_packet_s = math.inf
                return
            self._send_packet()
            self.next_packet_s += self._period_s

    def transmit(self) -> bytes:
        data = bytes(self._output)
        self._output.clear()
        return data

    def _run_command(self, command: str) -> None:
        match command[0]:
            case "v":
                self.next_packet_s, self._banner_s = math.inf, self._now_s + _RESET_S
                self._daisy = self._has_daisy
                self._set_defaults()
            case "d":
                self._set_defaults()
                self._confirm_setting("updating channel settings to default")
            case "b":
                self._start()
            case "s":
                self.next_packet_s, self._started = math.inf, False
            case "c" | "C":
                self._choose_daisy(command == "C")
            case "/":
                self._reply(_board_mode_reply(command[1]))
            case "x" | "z":
                self._confirm_setting(self._set_channel(command))

    def _reply(self, text: str) -> None:
        self._output += text.encode() + cyton.END_OF_REPLY

    def _confirm_setting(self, text: str) -> None:
        """Zero the packet counter, as any setting does, and reply unless a stream is running."""
        self._counter = 0
        if not self._started:
            self._reply(text)

    def _set_defaults(self) -> None:
        self._gains = np.full(16, cyton.DEFAULT_GAIN)
        self._powered_down = np.zeros(16, bool)
        self._lead_off = np.zeros(16, bool)

    def _start(self) -> None:
        self._started = True
        self._counter = self._packets = 0
        self.first_packet_s = self.next_packet_s = self._now_s + _START_S
        self.first_sample = self._samples
        # With the Daisy, the first packet is invalid, and so is the sample that it belongs to.
        self._counts = np.zeros((2 * self._daisy, 8), np.int64)

    def _choose_daisy(self, wanted: bool) -> None:
        had, self._daisy = self._daisy, wanted and self._has_daisy
        if wanted:
            attached = "daisy attached16" if self._daisy else "no daisy to attach!8"
            self._reply("16" if had else attached)
        elif had and not self.streaming:
            self._reply("daisy removed")

    def _set_channel(self, command: str) -> str:
        length, closing = (9, "X") if command[0] == "x" else (5, "Z")
        if len(command) < length:
            return "Failure: too few chars"
        if command[-1] != closing:
            return f"Failure: Err: {length}th char not {closing}"
        channel = max(0, cyton.CHANNEL_KEYS.find(command[1]))
        if command[0] == "z":
            self._lead_off[channel] = "1" in command[2:4]
            return f"Success: Lead off set for {channel + 1}"
        self._powered_down[channel] = command[2] == "1"
        # Any other character gives a gain of 24.
        self._gains[channel] = cyton.GAINS["0123456".find(command[3])]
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
        """Return the voltage of the lead-off current. The Daisy averages pairs of conversions."""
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


def _board_mode_reply(digit: str) -> str:
    if not "0" <= digit <= "9":
        return "Failure: invalid board mode value."
    if int(digit) >= len(_BOARD_MODES):
        return "Failure: board mode value out of bounds."
    return f"Success: {_BOARD_MODES[int(digit)]}"
