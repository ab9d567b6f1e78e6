"""Parsing the Cyton's bytes into samples."""

import numpy as np
from numpy.typing import NDArray

from bcid_drivers.cyton import FOOTERS, HEADER, PACKET_BYTES

_WORD = np.dtype(">i4")
_RADIO_PACKETS = 25  # The radio holds this many packets, which may come stale or out of order.
_CONVINCING_PACKETS = 8  # This is less than a hop, so holding them back delays no decision.

Counts = NDArray[np.int64]
Microvolts = NDArray[np.float64]


class PacketParser:
    """Finds packets in a byte stream that may be cut anywhere or hold junk."""

    def __init__(self) -> None:
        self._pending = b""

    def feed(self, data: bytes) -> tuple[Counts, Counts]:
        """Return the counters (n,) and the signed counts (n, 8) of the complete packets."""
        packets = self._take_packets(data)
        counters = np.array(list(packets[1::PACKET_BYTES]), np.int64)
        # Each 24-bit count is read with the byte after it, which a signed shift then removes.
        words = np.ndarray((len(counters), 8), _WORD, packets[2:], strides=(PACKET_BYTES, 3))
        return counters, words.astype(np.int64) >> 8

    def _take_packets(self, data: bytes) -> bytes:
        data = self._pending + data
        found = []
        start = data.find(HEADER)
        while 0 <= start <= len(data) - PACKET_BYTES:
            end = start + PACKET_BYTES
            whole = data[end - 1] in FOOTERS
            if whole:
                found.append(data[start:end])
            start = data.find(HEADER, end if whole else start + 1)
        self._pending = data[start:] if start >= 0 else b""
        return b"".join(found)


class StaleFilter:
    """Discards packets of the last stream that arrive before those of a new one.

    A stream counts up from 0. Stale packets can pass through 0 too, so a few packets in rising
    order must follow. If packet 0 is lost, it takes more of them than the radio can hold.
    """

    def __init__(self) -> None:
        self.started = False
        self._counters = np.empty(0, np.int64)
        self._inputs_uv = np.empty((0, 8))

    def feed(self, counters: Counts, inputs_uv: Microvolts) -> tuple[Counts, Microvolts]:
        """Take counters (n,) and inputs (n, 8), and return those known to be of the new stream."""
        if self.started:
            return counters, inputs_uv
        counters = np.concatenate([self._counters, counters])
        inputs_uv = np.concatenate([self._inputs_uv, inputs_uv])
        first = 0
        for last in range(1, len(counters)):
            if counters[last] <= counters[last - 1]:
                first = last
            if last - first + 1 >= (_RADIO_PACKETS + 1 if counters[first] else _CONVINCING_PACKETS):
                self.started = True
                return counters[first:], inputs_uv[first:]
        self._counters, self._inputs_uv = counters[first:], inputs_uv[first:]
        return counters[:0], inputs_uv[:0]


class DaisyPairer:
    """Joins an even packet (inputs 9 to 16) with the odd one after it (inputs 1 to 8).

    A packet waits for its partner while the counter stays near, since either may arrive early.
    """

    def __init__(self) -> None:
        self._waiting: dict[int, Microvolts] = {}
        self._begun = False

    def feed(self, counters: Counts, inputs_uv: Microvolts) -> tuple[Counts, Microvolts]:
        """Return sample counters (n,) and inputs (n, 16). Half a pair is dropped."""
        samples, halves = [], []
        for counter, half in zip(counters.tolist(), inputs_uv, strict=True):
            self._forget_far_from(counter)
            partner = self._waiting.pop(counter ^ 1, None)
            if partner is None:
                self._waiting[counter] = half
                continue
            if self._begun or counter > 1:  # A stream's first packet is invalid.
                samples.append(counter // 2)
                halves += [half, partner] if counter % 2 else [partner, half]
            self._begun = True
        return np.array(samples, np.int64), np.array(halves, float).reshape(-1, 16)

    def _forget_far_from(self, counter: int) -> None:
        for other in list(self._waiting):
            if _RADIO_PACKETS < (other - counter) % 256 < 256 - _RADIO_PACKETS:
                del self._waiting[other]
