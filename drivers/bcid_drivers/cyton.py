"""Facts of the OpenBCI Cyton's serial protocol, and the dialogue that both drivers start with."""

import math
from dataclasses import dataclass

from bcid_drivers.clock import Clock
from bcid_drivers.errors import DeviceError
from bcid_drivers.port import Port
from bcid_drivers.source import StreamInfo

PACKET_RATE_HZ = 250
PACKET_BYTES = 33
HEADER = 0xA0
FOOTERS = range(0xC0, 0xC7)
MAX_COUNT = 2**23 - 1
GAINS = (1, 2, 4, 6, 8, 12, 24)  # a channel command names a gain by its index here
DEFAULT_GAIN = 24
CHANNEL_KEYS = "12345678QWERTYUI"
END_OF_REPLY = b"$$$"
REPLY_TIMEOUT_S = 3.0
LEAD_OFF_A, LEAD_OFF_HZ = 6e-9, 31.2  # the current with which impedance is measured
SERIES_OHMS = 2200  # on the board, in front of each input


def uv_per_count(gain: int) -> float:
    return 4.5 / MAX_COUNT / gain * 1e6


def lead_off_response(rate_hz: float) -> float:
    """The share of the test signal that arrives: with the Daisy, the board averages in pairs."""
    return 1.0 if rate_hz == PACKET_RATE_HZ else math.cos(math.pi * LEAD_OFF_HZ / PACKET_RATE_HZ)


@dataclass(frozen=True)
class CytonSettings:
    channels: tuple[str, ...]  # names of the first inputs; later ones are not read
    daisy: bool = False
    gain: int = DEFAULT_GAIN
    inverted: bool = True  # the usual wiring puts the electrodes on the negative pins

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

    def setup_commands(self, has_daisy: bool) -> list[str]:
        """What to send after a reset, which selects every attached input at the default gain."""
        commands = ["c"] if has_daisy and not self.daisy else []
        if self.gain != DEFAULT_GAIN:
            commands += map(self._channel_command, range(8 * self.packets_per_sample))
        return commands

    def lead_off_commands(self, channel: int) -> list[str]:
        """As the OpenBCI GUI has it: gain 1, the reference off, the current on the wired pin."""
        key, pins = CHANNEL_KEYS[channel], "01" if self.inverted else "10"
        return [f"x{key}000100X", f"z{key}{pins}Z"]

    def restore_commands(self, channel: int) -> list[str]:
        return [f"z{CHANNEL_KEYS[channel]}00Z", self._channel_command(channel)]

    def _channel_command(self, channel: int) -> str:
        return f"x{CHANNEL_KEYS[channel]}0{GAINS.index(self.gain)}0110X"


class OutOfReachError(DeviceError):
    """The dongle answers, and the board does not."""


def check_reply(reply: str, port_name: str) -> str:
    """Raise if the dongle answered in the board's place, or the board refused."""
    if "Communications timeout" in reply:
        raise OutOfReachError(
            f"The dongle on {port_name} cannot reach the Cyton.",
            "Switch the board on (to PC) and check its battery; then try bcid doctor --scan.",
        )
    if "Failure" in reply:
        refusal = reply[reply.index("Failure") :].partition("$$$")[0]
        raise DeviceError(f"The Cyton refused a setting: {refusal}.", "Switch it off and on.")
    return reply


def ask(port: Port, clock: Clock, command: str) -> str:
    """Send a command to a board that is not streaming, and return its reply."""
    return check_reply(exchange(port, clock, command.encode()), port.name)


def exchange(port: Port, clock: Clock, command: bytes) -> str:
    port.write(command)
    reply = b""
    deadline_s = clock.now() + REPLY_TIMEOUT_S
    while END_OF_REPLY not in reply:
        if clock.now() >= deadline_s:
            raise DeviceError(
                f"No Cyton answers on {port.name}.",
                "Check that it is the dongle's port, its switch is at GPIO 6 and the board is on.",
            )
        clock.wait(deadline_s, [port.fileno()])
        reply += port.read()
    return reply.decode("ascii", "replace")


def quieten(port: Port, clock: Clock) -> None:
    """End any stream, such as one that a killed program left running, and discard its tail."""
    port.write(b"s")
    for _ in range(10):  # the radio may still hold packets
        clock.wait(clock.now() + 0.05)
        if not port.read():
            return


def reset(port: Port, clock: Clock, settings: CytonSettings) -> bool:
    """Reset the board and say whether it carries a Daisy."""
    quieten(port, clock)
    has_daisy = "Daisy" in ask(port, clock, "v")
    if settings.daisy and not has_daisy:
        raise DeviceError(
            f"The Cyton on {port.name} has no Daisy.", 'Fit it, or set source.board = "cyton".'
        )
    return has_daisy
