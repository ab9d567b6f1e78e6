"""Put packets that the Cyton's radio delivered early back in their places.

The radio queues packets in rings of 25 slots with no check for overflow, so during a backlog a new
packet can go out in the place of an old one: 164, 180, 166, 167. Packet 165 is then lost, but the
counter has not jumped twice. Packet 180 may or may not come again.
"""

from typing import NamedTuple

import numpy as np

from bcid.arrays import Ints

_REACH = 0.25  # A packet can be early by this share of the counter's period, through both rings.


class _Packet(NamedTuple):
    counter: int
    row: np.ndarray


class EarlyPackets:
    """Sort a stream of rows by their wrapping counter, whatever blocks it comes in.

    Only the next packet tells an early one from the first after a loss, so the packet that follows
    a short jump of the counter waits for one more.
    """

    def __init__(self, counter_period: int) -> None:
        self._period = counter_period
        self._last: int | None = None  # This is the counter of the newest packet passed on.
        self._undecided: _Packet | None = None
        self._early: list[_Packet] = []

    def push(self, counters: Ints, rows: np.ndarray) -> tuple[Ints, np.ndarray] | None:
        """Return the counters and rows that can be passed on now, if there are any."""
        numbers = counters.tolist()
        if self._last is None:
            self._last = numbers[0] - 1
        if not (self._undecided or self._early) and self._is_unbroken(numbers):
            self._last = numbers[-1]
            return counters, rows
        passed: list[_Packet] = []
        for packet in map(_Packet, numbers, rows):
            passed += self._decide(packet)
            if 1 < self._ahead(packet) <= _REACH * self._period:
                self._undecided = packet
            else:
                passed += self._pass_on(packet)
        return _stacked(passed)

    def flush(self) -> tuple[Ints, np.ndarray] | None:
        """Return the packet that waits at the end of a stream. Early ones lie past that end."""
        packet, self._undecided = self._undecided, None
        return _stacked(self._pass_on(packet)) if packet else None

    def _is_unbroken(self, numbers: list[int]) -> bool:
        first = (self._last or 0) + 1
        return numbers == [number % self._period for number in range(first, first + len(numbers))]

    def _ahead(self, packet: _Packet) -> int:
        return (packet.counter - (self._last or 0)) % self._period

    def _decide(self, following: _Packet) -> list[_Packet]:
        """Set the undecided packet aside if the stream goes on from before it, or pass it on."""
        packet, self._undecided = self._undecided, None
        if packet is None:
            return []
        if 0 < self._ahead(following) < self._ahead(packet):
            self._early.append(packet)
            return []
        return self._pass_on(packet)

    def _pass_on(self, packet: _Packet) -> list[_Packet]:
        """Return the packet, after the early ones that belong before it and did not come again."""
        step = self._ahead(packet)
        due = {self._ahead(early): early for early in self._early if self._ahead(early) < step}
        self._early = [early for early in self._early if self._ahead(early) > step]
        self._last = packet.counter
        return [*(due[ahead] for ahead in sorted(due)), packet]


def _stacked(packets: list[_Packet]) -> tuple[Ints, np.ndarray] | None:
    if not packets:
        return None
    counters, rows = zip(*packets, strict=True)
    return np.array(counters), np.array(rows)


def rows_in_order(counters: Ints, counter_period: int) -> Ints:
    """Return the row numbers of a whole file in the order in which they were sampled."""
    rows = np.arange(len(counters))
    if (np.diff(counters) % counter_period == 1).all():
        return rows
    sorter = EarlyPackets(counter_period)
    blocks = [slice(start, start + counter_period) for start in rows[::counter_period]]
    passed = [*(sorter.push(counters[block], rows[block]) for block in blocks), sorter.flush()]
    return np.concatenate([piece[1] for piece in passed if piece])
