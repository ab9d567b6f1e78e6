"""Numbered commands over a lossy line, repeated until the controller answers them."""

from collections.abc import Iterator
from dataclasses import dataclass

from bcid_drivers.clock import Clock
from bcid_drivers.port import Port
from bcid_drivers.wire import Frame, FrameParser, Message, encode

_RETRY_S = 0.05
_TRIES = 20  # Tries are counted, since a timeout would also run out while this process is frozen.


@dataclass
class Request:
    frame: Frame
    sent_s: float
    retry_s: float
    tries: int = 1


class Channel:
    """Sends commands and matches answers. A repeat is harmless, as each number acts only once."""

    def __init__(self, port: Port, clock: Clock) -> None:
        self._port = port
        self._clock = clock
        self._parser = FrameParser()
        self._sequence = 0
        self._open: dict[int, Request] = {}

    def send(self, message: Message, *fields: int) -> Frame:
        """Send a command once. This suits a command that the next one replaces anyway."""
        self._sequence = (self._sequence + 1) & 0xFFFF
        frame = Frame(message, self._sequence, fields)
        self._port.write(encode(frame))
        return frame

    def request(self, message: Message, *fields: int) -> int:
        """Send a command, keep it open for repeats until it is answered, and return its number."""
        now_s = self._clock.now()
        frame = self.send(message, *fields)
        self._open[frame.sequence] = Request(frame, now_s, now_s + _RETRY_S)
        return frame.sequence

    def withdraw(self, *messages: Message) -> None:
        """Stop repeating the open commands of these kinds."""
        self._open = {n: r for n, r in self._open.items() if r.frame.message not in messages}

    @property
    def is_waiting(self) -> bool:
        return bool(self._open)

    def awaits(self, message: Message) -> bool:
        return any(request.frame.message is message for request in self._open.values())

    def receive(self) -> Iterator[tuple[Frame, Request | None]]:
        """Yield the controller's new frames, each with the open command that it answers, if any.

        They come one by one, so that a command stays open while the frames before its answer are
        handled.
        """
        for frame in self._parser.feed(self._port.read()):
            if frame.message in (Message.ACK, Message.INFO):
                yield frame, self._open.pop(frame.sequence, None)
            elif frame.message > Message.ACK:  # Lower numbers are echoes of our own commands.
                yield frame, None

    def repeat(self) -> list[Frame]:
        """Send overdue commands again, and return those that have used up their tries."""
        now_s = self._clock.now()
        abandoned = []
        for request in [r for r in self._open.values() if now_s >= r.retry_s]:
            request.retry_s = now_s + _RETRY_S
            request.tries += 1
            if request.tries > _TRIES:
                abandoned.append(self._open.pop(request.frame.sequence).frame)
            elif request.frame.message is not Message.PING:  # A repeat would spoil its timing.
                self._port.write(encode(request.frame))
        return abandoned
