"""Commands to a Cyton, over a radio that can lose any of them.

The dongle passes a command on within two polls of the board, 96 ms, and then erases whatever was
written meanwhile. So the next command must wait for a reply or, if there is none, for a pause.
"""

import re
from collections.abc import Iterable

from bcid_drivers.clock import Clock
from bcid_drivers.cyton import CHANNEL_KEYS, END_OF_REPLY, CytonSettings, OutOfReachError
from bcid_drivers.errors import DeviceError
from bcid_drivers.port import Port

ATTEMPTS = 5
PAGE_BYTES = 31  # One radio packet, or page, holds this much of a command or reply.
_PAUSE_S = 0.2
_REPLY_TIMEOUT_S = 0.6
_RESET_TIMEOUT_S = 3.0  # A reset takes about a second.
_START_TIMEOUT_S = 0.7  # The first packet can take 106 ms, and then wait 478 ms in a USB burst.
# During a stream the dongle may keep a page that it has sent, and add later commands to it in
# vain. A command that is longer than a page spills into a new one, which is sent.
_LONG_STOP = b"s" * (PAGE_BYTES + 1)


def stop_stream(port: Port, clock: Clock, command: bytes = b"s") -> None:
    """End any stream, such as one that a killed program left running, and discard its tail."""
    for attempt in range(ATTEMPTS):
        port.write(_LONG_STOP if attempt else command)
        _listen(port, clock, _PAUSE_S / 2)
        if not _listen(port, clock, _PAUSE_S / 2):
            return


def exchange(port: Port, clock: Clock, command: bytes, expected: str) -> str:
    """Send a command until a reply matches the pattern `expected`, and return that reply.

    The board must not be meant to stream, and the command must be safe to repeat.
    """
    timeout_s = _RESET_TIMEOUT_S if command == b"v" else _REPLY_TIMEOUT_S
    reply = ""
    for attempt in range(ATTEMPTS):
        if attempt:
            stop_stream(port, clock, _LONG_STOP)  # A board that missed a stop does not reply.
        port.read()
        port.write(command)
        reply = _await_reply(port, clock, f"{expected}|Failure", timeout_s) or reply
        if re.search(expected, reply):
            return reply
    raise _explain(reply, port.name)


def configure(port: Port, clock: Clock, commands: Iterable[str]) -> None:
    """Send settings one by one, each until the board confirms it."""
    for command in commands:
        exchange(port, clock, command.encode(), _confirmation(command))


def make_contact(port: Port, clock: Clock) -> None:
    """Stop the board, and prove that it answers with a command that is quicker than a reset."""
    stop_stream(port, clock)
    configure(port, clock, ["d"])


def reset(port: Port, clock: Clock, settings: CytonSettings) -> None:
    """Reset the board, and check that it has a Daisy if the settings need one."""
    banner = exchange(port, clock, b"v", "OpenBCI")
    if settings.daisy and "Daisy" not in banner:
        raise DeviceError(
            f"The Cyton on {port.name} has no Daisy.", 'Fit it, or set source.board = "cyton".'
        )


class StartRetry:
    """Repeats a start command that was just sent, without ever blocking."""

    def __init__(self, port: Port, clock: Clock) -> None:
        self._port = port
        self._clock = clock
        self._attempts = 1
        self._sent_s = clock.now()

    def note_packets(self) -> None:
        """Restart the timeout, since a start command during a stream would zero its counter."""
        self._sent_s = self._clock.now()

    def repeat_if_due(self) -> None:
        if self._attempts < ATTEMPTS and self._clock.now() - self._sent_s > _START_TIMEOUT_S:
            self._port.write(b"b")
            self._attempts += 1
            self._sent_s = self._clock.now()


def _confirmation(command: str) -> str:
    """Return a pattern that matches this setting's reply, but not a late reply to another."""
    if command.endswith("d"):
        return "default"
    setting = "Channel" if command.startswith("x") else "Lead off"
    return rf"{setting} set for {CHANNEL_KEYS.index(command[1]) + 1}\b"


def _listen(port: Port, clock: Clock, seconds: float) -> bytes:
    until_s, heard = clock.now() + seconds, b""
    while clock.now() < until_s:
        clock.wait(until_s, [port.fileno()])
        heard += port.read()
    return heard


def _await_reply(port: Port, clock: Clock, pattern: str, timeout_s: float) -> str:
    """Return the first whole reply that matches, or "" if none comes in time."""
    until_s, pending = clock.now() + timeout_s, b""
    while clock.now() < until_s:
        clock.wait(until_s, [port.fileno()])
        *replies, pending = (pending + port.read()).split(END_OF_REPLY)
        for reply in replies:
            if re.search(pattern, text := reply.decode("ascii", "replace")):
                return text
    return ""


def _explain(failure: str, port_name: str) -> DeviceError:
    if "Communications timeout" in failure:
        return OutOfReachError(
            f"The dongle on {port_name} cannot reach the Cyton.",
            "Switch the board on (to PC) and check its battery; then try bcid doctor --scan.",
        )
    if failure:
        refusal = failure[failure.index("Failure") :]
        return DeviceError(f"The Cyton refused a setting: {refusal}.", "Switch it off and on.")
    return DeviceError(
        f"No Cyton answers on {port_name}.",
        "Check that it is the dongle's port, its switch is at GPIO 6 and the board is on.",
    )
