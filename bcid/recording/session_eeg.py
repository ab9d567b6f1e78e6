"""A session's EEG on the disk: where its gaps are, and which rows fail their checksums."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.recording import pieces
from bcid.recording.encoder import checksum
from bcid.recording.xdf_parser import XdfStream

_LATEST_S = 1e9


@dataclass(frozen=True)
class Checksums:
    """The journal's checksum entries, kept compactly since there are ten for each second."""

    times_s: "array[float]" = field(default_factory=lambda: array("d"))
    rows: "array[int]" = field(default_factory=lambda: array("q"))
    crc32: "array[int]" = field(default_factory=lambda: array("q"))

    def append(self, time_s: float, rows: int, crc32: int) -> None:
        self.times_s.append(time_s)
        self.rows.append(rows)
        self.crc32.append(crc32)


class StoredEeg:
    """The EEG stream of a session. Times that are impossible raise ValueError.

    A *row* counts the samples in the file. An *index* counts the lost samples too.
    """

    def __init__(self, stream: XdfStream, rate_hz: float, checksums: Checksums) -> None:
        if not 0 < rate_hz < 1e6:
            raise ValueError("the EEG's times are impossible")
        self._stream, self._rate_hz, self._checksums = stream, rate_hz, checksums
        self.rows = stream.rows
        self.rows_with_checksums = sum(checksums.rows)
        self.length = 0  # the number of samples, with the lost ones
        # These give the first row and the first index of each unbroken run of samples.
        run_rows, run_indices = array("q", [0]), array("q", [0])
        for start, stop in pieces.spans(self.rows, "Finding gaps"):
            indices = self.read(start, stop)[0]
            steps = np.diff(indices, prepend=self.length - 1)
            if (steps <= 0).any():
                raise ValueError("the EEG's times go backwards")
            run_rows.extend(start + np.flatnonzero(steps > 1))
            run_indices.extend(indices[steps > 1])
            self.length = int(indices[-1]) + 1
        self._run_rows, self._run_indices = np.append(run_rows, self.rows), np.array(run_indices)

    def read(self, start: int, stop: int) -> tuple[Ints, Floats]:
        """Return the indices and the samples of these rows, as the source delivered them."""
        times_s, samples_uv = self._stream.read(start, stop)
        if not ((times_s >= 0) & (times_s < _LATEST_S)).all():
            raise ValueError("the EEG's times are impossible")
        return np.round(times_s * self._rate_hz).astype(np.int64), samples_uv

    def blocks(self) -> Iterator[tuple[Ints, Floats]]:
        """Yield the indices and the samples of all rows, in pieces."""
        return (self.read(*span) for span in pieces.spans(self.rows))

    def on_grid(self, start: int, stop: int) -> Floats:
        """Return the samples between two indices, with NaN where one was lost or altered."""
        first, last = self._rows_before(np.array([start, stop])).tolist()
        indices, samples_uv = self.read(first, last)
        for rows in self.altered:
            samples_uv[max(0, rows.start - first) : max(0, rows.stop - first)] = np.nan
        if len(indices) == stop - start:
            return samples_uv
        spread_uv = np.full((stop - start, self._stream.width), np.nan)
        spread_uv[indices - start] = samples_uv
        return spread_uv

    def time_s(self, row: int) -> float:
        return float(self._stream.read(row, row + 1)[0][0])

    @cached_property
    def altered(self) -> list[slice]:
        """The stretches of rows that fail their checksums."""
        failed, first, (indices, samples_uv) = [], 0, self.read(0, 0)
        for start, stop, crc32 in self._checked_rows() if self.rows else ():
            if start < stop and not first <= start < stop <= first + len(indices):
                pieces.report("Checking the EEG", start, self.rows)
                first, last = start, min(self.rows, max(stop, start + pieces.PIECE_ROWS))
                indices, samples_uv = self.read(first, last)
            rows = slice(start - first, stop - first) if start < stop else slice(0)
            if checksum(indices[rows], samples_uv[rows]) != crc32:
                failed.append(slice(start, stop))
        return failed

    def _checked_rows(self) -> Iterator[tuple[int, int, int]]:
        """Yield the start and stop of the rows that each checksum covers, and its value.

        A checksum follows its rows, at the time of the last one. So one that was skipped as
        damaged affects no other, and the last rows of a file that is cut need none.
        """
        checksums, start = self._checksums, 0
        for first, last in pieces.spans(len(checksums.rows)):
            times_s = np.clip(checksums.times_s[first:last], -_LATEST_S, _LATEST_S)
            stops = self._rows_before(np.ceil(times_s * self._rate_hz + 0.5).astype(np.int64))
            for at, stop in enumerate(stops.tolist(), first):
                yield max(start, stop - checksums.rows[at]), max(start, stop), checksums.crc32[at]
                start = max(start, stop)

    def _rows_before(self, indices: Ints) -> Ints:
        """Return the number of rows that come before each of these indices."""
        indices = np.maximum(indices, 0)
        run = self._run_indices.searchsorted(indices, "right") - 1
        within = self._run_rows[run] + indices - self._run_indices[run]
        return np.minimum(within, self._run_rows[run + 1])
