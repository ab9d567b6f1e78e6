"""The dongle and its radio link to a Cyton, as OpenBCI's radio firmware (version 2) behaves.

Only the board can start an exchange: with a packet of the stream, a page of a reply, or an empty
poll after 48 ms of silence. The dongle's acknowledgement carries the page of commands that it
loaded at the exchange before.
"""

import math
import random
import re
from collections import deque

from bcid.sim.cyton import CytonEmulator
from bcid_drivers.cyton import END_OF_REPLY, HEADER, PACKET_BYTES
from bcid_drivers.cyton_commands import PAGE_BYTES

POLL_S = 0.048
_OUT_OF_REACH_S = 0.27
_OUT_OF_REACH = "Failure: Communications timeout - Device failed to poll Host"
_LAST_CHANNEL = 25
_RING_PACKETS = 25
_MESSAGE = re.compile(rb"\xa0.{32}|.+?\$\$\$", re.DOTALL)  # This matches a packet or a reply.


class Radio:
    """A Device between the serial port and the board. Advancing it advances the board too."""

    def __init__(self, board: CytonEmulator, seed: int) -> None:
        self._random = random.Random(seed)
        self.dongle_channel = 1
        # This many packets of the previous stream arrive before each new stream.
        self.stale_packets = self._random.randint(1, 3)
        self.command_loss = 0.0  # the probability that the radio loses a command
        self.lost_commands: list[bytes] = []  # commands to lose, once each
        self._board = board
        self._now_s = self._heard_s = 0.0
        self._poll_s = self._random.uniform(0, POLL_S)
        self._written = b""  # the dongle's buffer of commands
        self._pages_loaded = 0
        # `_loaded` is the page for the next exchange, and `_crossed` the command's earlier pages.
        self._loaded = self._crossed = b""
        self._loaded_is_last = False
        self._output = bytearray()
        self._stream_s = math.inf
        self._backlog: list[bytes] = []
        self._backlog_packets, self._early_again = 0, True
        first = self._random.randrange(256)  # Assume that an earlier program has streamed.
        self._recent = deque((_blank(first + n) for n in range(_RING_PACKETS)), _RING_PACKETS)

    @property
    def next_event_s(self) -> float:
        """Return the earliest time at which anything can happen without a new command."""
        return min(self._poll_s, self._board.next_event_s)

    def deliver_early(self, ahead: int = 15, again: bool = True) -> None:
        """Deliver a packet early, in place of the one `ahead` packets before it.

        The counter then runs like 164, 180, 166, 167. With `again`, 180 also comes in its turn.
        """
        self._backlog_packets, self._early_again = ahead + 1, again

    def receive(self, data: bytes) -> None:
        self._written += data
        self._answer_if_out_of_reach()

    def advance(self, now_s: float) -> None:
        while (event_s := self.next_event_s) <= now_s:
            undisturbed = self._board.streaming and not self._written
            self._step(now_s if undisturbed else event_s)
        self._now_s = now_s
        self._board.advance(now_s)

    def transmit(self) -> bytes:
        data = bytes(self._output)
        self._output.clear()
        return data

    def _step(self, now_s: float) -> None:
        self._now_s = now_s
        self._board.advance(now_s)
        sent = self._board.transmit()
        if not sent and now_s < self._poll_s:
            return
        self._poll_s = now_s + POLL_S
        if not self._board.powered or self._board.radio_channel != self.dongle_channel:
            self._answer_if_out_of_reach()
            return
        self._heard_s = now_s
        if not sent:
            self._exchange(erases=True)
        while sent := sent + self._board.transmit():  # An exchange may bring a reply at once.
            messages, sent = _MESSAGE.findall(sent), b""
            for message in messages:
                self._carry(message)

    def _carry(self, message: bytes) -> None:
        if message[0] == HEADER:
            self._pass_packet(message)
            if self._written:
                self._exchange(erases=False)
            return
        for _ in range(0, len(message), PAGE_BYTES):
            self._exchange(erases=True)
        self._output += message  # The dongle prints a reply once it has every page.

    def _pass_packet(self, packet: bytes) -> None:
        if self._stream_s != self._board.first_packet_s:
            self._stream_s = self._board.first_packet_s
            self._output += b"".join(list(self._recent)[_RING_PACKETS - self.stale_packets :])
        self._recent.append(packet)
        if not self._backlog_packets:
            self._output += packet
            return
        self._backlog.append(packet)
        if len(self._backlog) >= self._backlog_packets:
            self._output += b"".join([packet, *self._backlog[1:-1], packet * self._early_again])
            self._backlog, self._backlog_packets = [], 0

    def _exchange(self, erases: bool) -> None:
        """Send the loaded page. Then load the next, or erase the buffer with any late additions."""
        arrived = self._send_page()
        start = self._pages_loaded * PAGE_BYTES
        if start >= len(self._written):
            if erases:
                self._written, self._pages_loaded = b"", 0
        elif (reply := self._run_dongle_command(in_reach=True)) is not None:
            self._answer(reply)
        else:
            self._loaded = self._written[start : start + PAGE_BYTES]
            self._loaded_is_last = start + PAGE_BYTES >= len(self._written)
            self._pages_loaded += 1
        if arrived:  # The board's radio polls again as soon as it has a page.
            self._exchange(erases=True)

    def _send_page(self) -> bool:
        """Return whether a page reached the board's radio, which passes on whole commands."""
        page, self._loaded = self._loaded, b""
        self._crossed += page
        if not (page and self._loaded_is_last):
            return bool(page)
        command, self._crossed = self._crossed, b""
        if command in self.lost_commands:
            self.lost_commands.remove(command)
            return False
        if self._random.random() < self.command_loss:
            return False
        self._board.receive(command)
        return True

    def _answer_if_out_of_reach(self) -> None:
        unsent = len(self._written) > self._pages_loaded * PAGE_BYTES
        if unsent and self._now_s - self._heard_s > _OUT_OF_REACH_S:
            self._answer(self._run_dongle_command(in_reach=False) or _OUT_OF_REACH)

    def _run_dongle_command(self, in_reach: bool) -> str | None:
        """Carry out one of the dongle's own commands, which must be alone in its buffer."""
        match list(self._written):
            case [0xF0, 0x00]:
                start = "Success: Host and Device on" if in_reach else "Failure: Host on"
            case [0xF0, 0x02, channel] if channel <= _LAST_CHANNEL:
                self.dongle_channel, start = channel, "Success: Host override -"
            case [0xF0, 0x02, _]:
                return "Failure: Verify channel number is less than 25"
            case [0xF0, 0x07]:
                return "Success: System is Up" if in_reach else "Failure: System is Down"
            case _:
                return None
        return f"{start} Channel number: {self.dongle_channel}{chr(self.dongle_channel)}"

    def _answer(self, reply: str) -> None:
        self._output += reply.encode() + END_OF_REPLY
        self._written, self._pages_loaded, self._loaded = b"", 0, b""


def _blank(counter: int) -> bytes:
    return bytes([HEADER, counter % 256]).ljust(PACKET_BYTES - 1, b"\0") + b"\xc0"
