"""Capturing a few seconds of a source's samples, outside any session."""

from typing import NamedTuple

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.dsp.indexer import Indexed, Indexer
from bcid_drivers.clock import Clock
from bcid_drivers.errors import DeviceError
from bcid_drivers.source import Source

_SILENT_S = 3.0
_POLL_S = 0.004
_MIN_BLOCKS = 3  # The stream's timing cannot be measured from fewer blocks.


class Capture(NamedTuple):
    indices: Ints  # These number the samples in the stream. A lost sample leaves a gap.
    samples_uv: Floats  # The shape is (samples, channels).
    arrivals: Floats  # Each block has a row: its last sample's index, and its arrival in seconds.

    @property
    def lost(self) -> int:
        return int(self.indices[-1]) + 1 - len(self.indices)

    def filled(self) -> Floats:
        """Return the samples, with each gap filled by linear interpolation."""
        places = np.arange(self.indices[-1] + 1)
        return np.column_stack([np.interp(places, self.indices, c) for c in self.samples_uv.T])


def capture(source: Source, clock: Clock, seconds: float) -> Capture:
    """Start the source, read `seconds` of its stream, and stop it."""
    indexer = Indexer(source.info.rate_hz, source.info.counter_period)
    pieces: list[Indexed] = []
    arrivals: list[tuple[int, float]] = []
    source.start()
    try:
        heard_s = clock.now()
        while len(arrivals) < _MIN_BLOCKS or arrivals[-1][0] + 1 < seconds * source.info.rate_hz:
            descriptor = source.fileno()
            clock.wait(clock.now() + _POLL_S, [] if descriptor is None else [descriptor])
            if block := source.read():
                heard_s = clock.now()
                if piece := indexer.push(block.counters, block.samples_uv, block.arrival_s):
                    pieces.append(piece)
                    arrivals.append((int(piece[0][-1]), block.arrival_s))
            elif clock.now() - heard_s > _SILENT_S:
                raise DeviceError(
                    "The board sends no samples.", "Check that it is on, charged and in range."
                )
    finally:
        source.stop()
    indices, samples_uv = zip(*pieces, strict=True)
    return Capture(np.concatenate(indices), np.concatenate(samples_uv), np.array(arrivals))
