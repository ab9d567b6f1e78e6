"""Working through samples in pieces, so that a long session is never in memory as a whole."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from bcid.arrays import Floats

PIECE_ROWS = 2**14  # A piece of 16 channels takes 2 MB, and lasts about a minute at 250 Hz.

Progress = Callable[[str, int, int], None]  # It is called with (task, done, total).
_progress: ContextVar[Progress | None] = ContextVar("progress", default=None)


@dataclass(frozen=True)
class _LazyArray:
    """An array of shape (rows, columns) whose rows are read or computed when they are indexed."""

    shape: tuple[int, int]
    read: Callable[[int, int], Floats]

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> Floats:
        match key:
            case slice(step=None):
                start, stop, _ = key.indices(len(self))
                return self.read(start, stop) if start < stop else np.empty((0, self.shape[1]))
            case (slice(start=None, stop=None, step=None), list(columns)):
                return lazy(len(self), len(columns), lambda a, b: self.read(a, b)[:, columns])
            case (slice(start=None, stop=None, step=None), int(column)):
                return load(self[:, [column]])[:, 0]
        raise TypeError(f"A lazy array cannot be indexed by {key!r}. Load it first.")


def lazy(rows: int, columns: int, read: Callable[[int, int], Floats]) -> Floats:
    """Return a lazy array, which calls `read(start, stop)` for the rows that are asked of it.

    It stands in for a NumPy array, but offers only `len`, `shape` and three kinds of index:
    ``[start:stop]`` and ``[:, column]`` give real arrays, and ``[:, columns]`` a lazy one.
    """
    return cast(Floats, _LazyArray((rows, columns), read))


def is_lazy(samples: Floats) -> bool:
    return isinstance(cast(object, samples), _LazyArray)


def load(samples: Floats, task: str = "") -> Floats:
    """Return the samples as a real array, reading them if they are lazy."""
    if not is_lazy(samples):
        return samples
    whole = np.empty(samples.shape)
    for start, piece in pieces(samples, task):
        whole[start : start + len(piece)] = piece
    return whole


def pieces(samples: Floats, task: str = "") -> Iterator[tuple[int, Floats]]:
    """Yield each piece of a real or lazy array, with the number of its first row."""
    for start, stop in spans(len(samples), task):
        yield start, samples[start:stop]


def spans(rows: int, task: str = "", multiple_of: int = 1) -> Iterator[tuple[int, int]]:
    """Yield the start and stop of each piece of so many rows. A named task reports its progress."""
    size = max(1, PIECE_ROWS // multiple_of) * multiple_of
    for start in range(0, rows, size):
        report(task, start, rows)
        yield start, min(start + size, rows)


def report(task: str, done: int, total: int) -> None:
    """Report the progress of a named task, if `reporting_to` has asked for it."""
    if task and (progress := _progress.get()):
        progress(task, done, total)


@contextmanager
def reporting_to(progress: Progress) -> Iterator[None]:
    """Send the progress of every pass over a recording inside the block to this function."""
    token = _progress.set(progress)
    try:
        yield
    finally:
        _progress.reset(token)
