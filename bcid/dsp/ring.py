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
        self._capacity = 4 * length
        self._rows = np.zeros((self._capacity, *row_shape))
        self._end = length

    def push(self, rows: Floats) -> None:
        start, count = self._end, len(rows)
        if count > self._length:
            rows, count = rows[-self._length :], self._length
        if start + count > self._capacity:
            self._rows[: self._length] = self.window()
            start = self._length
        self._end = end = start + count
        self._rows[start:end] = rows

    def window(self) -> Floats:
        """Return a view of the window, which is valid until the next push."""
        return self._rows[self._end - self._length : self._end]

    def clear(self) -> None:
        self.window()[:] = 0.0
