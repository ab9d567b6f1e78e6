"""The dongle's own commands, which it answers whether or not a board is in reach."""

import re
from typing import NamedTuple

from bcid_drivers.clock import Clock
from bcid_drivers.cyton_commands import exchange
from bcid_drivers.port import Port

CHANNELS = range(1, 26)
_GET_CHANNEL, _MOVE_DONGLE = b"\xf0\x00", b"\xf0\x02"
_CHANNEL_REPLY = r"Channel number: (\d+)"
_POLL_S = 0.3  # A board on the new channel makes itself heard within this time.


class Radio(NamedTuple):
    channel: int
    in_reach: bool


def radio_state(port: Port, clock: Clock) -> Radio:
    reply = exchange(port, clock, _GET_CHANNEL, _CHANNEL_REPLY)
    return Radio(int(re.findall(_CHANNEL_REPLY, reply)[0]), "Success" in reply)


def scan(port: Port, clock: Clock, home: int) -> list[int]:
    """Return the radio channels that have a board on them.

    If there is exactly one, the dongle stays on it. Otherwise it returns to the channel `home`,
    since one of several boards could be on somebody else's head.
    """
    found: list[int] = []
    stay = home
    try:
        for channel in CHANNELS:
            _move(port, clock, channel)
            if radio_state(port, clock).in_reach:
                found.append(channel)
        stay = found[0] if len(found) == 1 else home
    finally:
        _move(port, clock, stay)
    return found


def _move(port: Port, clock: Clock, channel: int) -> None:
    exchange(port, clock, _MOVE_DONGLE + bytes([channel]), "Host override")
    clock.wait(clock.now() + _POLL_S)
