"""Facts of the OpenBCI Cyton's serial protocol, and the commands that set it up."""

import math
from dataclasses import dataclass

from bcid_drivers.errors import DeviceError
from bcid_drivers.source import StreamInfo

PACKET_RATE_HZ = 250
PACKET_BYTES = 33
HEADER = 0xA0
FOOTERS = range(0xC0, 0xC7)
MAX_COUNT = 2**23 - 1
GAINS = (1, 2, 4, 6, 8, 12, 24)  # A channel command names a gain by its index here.
DEFAULT_GAIN = 24
CHANNEL_KEYS = "12345678QWERTYUI"
END_OF_REPLY = b"$$$"
LEAD_OFF_A, LEAD_OFF_HZ = 6e-9, 31.2  # Impedance is measured with this current.
SERIES_OHMS = 2200  # The board has this resistance in front of each input.


def uv_per_count(gain: int) -> float:
    return 4.5 / MAX_COUNT / gain * 1e6


def lead_off_response(rate_hz: float) -> float:
    """Return the gain at the test frequency. It is below 1 with the Daisy, which averages pairs."""
    return 1.0 if rate_hz == PACKET_RATE_HZ else math.cos(math.pi * LEAD_OFF_HZ / PACKET_RATE_HZ)


@dataclass(frozen=True)
class CytonSettings:
    channels: tuple[str, ...]  # These name the first inputs. Later inputs are not read.
    daisy: bool = False
    gain: int = DEFAULT_GAIN
    inverted: bool = True  # The usual wiring puts the electrodes on the negative pins.

    @property
    def packets_per_sample(self) -> int:
        return 2 if self.daisy else 1

    def describe(self) -> StreamInfo:
        return StreamInfo(
            rate_hz=PACKET_RATE_HZ / self.packets_per_sample,
            channels=self.channels,
            device="cyton-daisy" if self.daisy else "cyton",
            gain=self.gain,
            full_scale_uv=MAX_COUNT * uv_per_count(self.gain),
            inverted=self.inverted,
            counter_period=256 // self.packets_per_sample,
        )

    def setup_commands(self) -> list[str]:
        """Return the commands that follow a reset, which selects all inputs at the default gain."""
        # "c" gets no reply unless it removes a Daisy, so "d" goes with it to prove that it arrived.
        commands = [] if self.daisy else ["cd"]
        if self.gain != DEFAULT_GAIN:
            commands += map(self._channel_command, range(8 * self.packets_per_sample))
        return commands

    def lead_off_commands(self, channel: int) -> list[str]:
        """Return the commands that start the test current on a channel.

        As in the OpenBCI GUI, the gain is 1, the reference is off and the current is on the wired
        pin.
        """
        key, pins = CHANNEL_KEYS[channel], "01" if self.inverted else "10"
        return [f"x{key}000100X", f"z{key}{pins}Z"]

    def restore_commands(self, channel: int) -> list[str]:
        return [f"z{CHANNEL_KEYS[channel]}00Z", self._channel_command(channel)]

    def _channel_command(self, channel: int) -> str:
        return f"x{CHANNEL_KEYS[channel]}0{GAINS.index(self.gain)}0110X"


class OutOfReachError(DeviceError):
    """The dongle answers, and the board does not."""
