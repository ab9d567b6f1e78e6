"""From the Cyton's bytes to samples."""

import numpy as np
from numpy.typing import NDArray

from bcid_drivers.cyton import FOOTERS, HEADER, PACKET_BYTES

_BYTE_WEIGHTS = np.array([1 << 16, 1 << 8, 1])

Counts = NDArray[np.int64]


class PacketParser:
    """Finds packets in a byte stream that may be cut anywhere or hold junk."""

    def __init__(self) -> None:
        self._pending = b""

    def feed(self, data: bytes) -> tuple[Counts, Counts]:
        """Return the counters (n,) and the signed counts (n, 8) of the complete packets."""
        packets = np.frombuffer(self._take_packets(data), np.uint8).reshape(-1, PACKET_BYTES)
        unsigned = packets[:, 2:26].reshape(-1, 8, 3) @ _BYTE_WEIGHTS
        return packets[:, 1].astype(np.int64), (unsigned ^ 0x800000) - 0x800000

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


class DaisyPairer:
    """Joins an even packet (inputs 9 to 16) with the odd one after it (inputs 1 to 8)."""

    def __init__(self) -> None:
        self._counter = np.empty(0, np.int64)
        self._counts = np.empty((0, 8), np.int64)
        self._begun = False

    def feed(self, counters: Counts, counts: Counts) -> tuple[Counts, Counts]:
        """Return sample counters (n,) and counts (n, 16). Half a pair is dropped."""
        counters = np.concatenate([self._counter, counters])
        counts = np.concatenate([self._counts, counts])
        self._counter, self._counts = counters[-1:], counts[-1:]
        even = np.flatnonzero((counters[:-1] % 2 == 0) & (np.diff(counters) == 1))
        if not self._begun and len(even):
            self._begun = True
            even = even[int(counters[even[0]] == 0) :]  # a stream's first packet is invalid
        return counters[even] // 2, np.hstack([counts[even + 1], counts[even]])
