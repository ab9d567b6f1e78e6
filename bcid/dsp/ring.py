"""A preallocated window of the newest samples."""

import numpy as np

from bcid.arrays import Floats


class Ring:
    """The last `length` rows, always readable as one contiguous array, oldest first.

    Rows are appended to a buffer several windows long and moved back to its start when it
    fills, so most pushes are a single copy and a read is none.
    """

    def __init__(self, length: int, *row_shape: int) -> None:
        self._length = length
        self._rows = np.zeros((4 * length, *row_shape))
        self._end = length

    def push(self, rows: Floats) -> None:
        if len(rows) > self._length:
            rows = rows[-self._length :]
        if self._end + len(rows) > len(self._rows):
            self._rows[: self._length] = self.window()
            self._end = self._length
        start = self._end
        self._end += len(rows)
        self._rows[start : self._end] = rows

    def window(self) -> Floats:
        """A view, valid until the next push."""
        return self._rows[self._end - self._length : self._end]

    def clear(self) -> None:
        self.window()[:] = 0.0
