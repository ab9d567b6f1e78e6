"""Putting samples and other series on a recording's even grid of time."""

from pathlib import Path

import numpy as np

from bcid.arrays import Bools, Floats, Ints
from bcid.errors import InputError

# This limits lost samples times channels. It is 4.6 hours of 16 channels at 250 Hz.
MAX_GAP_VALUES = 2**26
_BRIDGED_S = 0.5  # A series is always interpolated across a step this short.


def spread(path: Path, indices: Ints, values: Floats) -> Floats:
    """Put each row at its index, with rows of NaN between. The indices must rise."""
    length = int(indices[-1]) + 1 if len(indices) else 0
    if length == len(values):
        return values
    check_gaps(path, length, *values.shape)
    grid = np.full((length, values.shape[1]), np.nan)
    grid[indices] = values
    return grid


def check_gaps(path: Path, length: int, rows: int, channels: int) -> None:
    """Refuse a grid of `length` samples if the file's `rows` leave too much of it empty."""
    if (length - rows) * channels > max(MAX_GAP_VALUES, rows * channels):
        raise InputError(
            f"The time stamps of {path} leave gaps of {length - rows:,} samples.",
            "Correct them, or split the file at its gaps.",
        )


class Series:
    """Values with times of their own, to be interpolated linearly to the times of a grid.

    The values have shape (rows, columns), and may be a lazy array.
    """

    def __init__(self, times_s: Floats, values: Floats) -> None:
        self._values, self._times_s = values, times_s
        self._order: Ints | None = None  # the rows in order of time, unless they are in it already
        if not (np.isfinite(times_s).all() and (times_s[1:] >= times_s[:-1]).all()):
            kept = np.flatnonzero(np.isfinite(times_s))
            self._order = kept[np.argsort(times_s[kept], kind="stable")]
            self._times_s = times_s[self._order]
        with np.errstate(all="ignore"):
            steps_s = np.diff(self._times_s)
            usual_s = float(np.median(steps_s, overwrite_input=True)) if len(steps_s) else 0.0
        self._longest_step_s = max(_BRIDGED_S, 3 * usual_s)

    def at(self, grid_s: Floats) -> Floats:
        """Return the values at these times, with NaN wherever the series was silent."""
        times_s = self._times_s
        result = np.full((len(grid_s), self._values.shape[1]), np.nan)
        if len(times_s) < 2 or not len(grid_s):
            return result
        step = np.clip(np.searchsorted(times_s, grid_s, "right") - 1, 0, len(times_s) - 2)
        near = slice(int(step.min()), int(step.max()) + 2)
        with np.errstate(all="ignore"):
            silent = times_s[step + 1] - times_s[step] > self._longest_step_s
            for column, values in enumerate(self._sorted_values(near).T):
                result[:, column] = np.interp(grid_s, times_s[near], values, np.nan, np.nan)
        result[silent & (grid_s > times_s[step])] = np.nan
        return result

    def _sorted_values(self, near: slice) -> Floats:
        if self._order is None:
            return self._values[near]
        rows = self._order[near]
        return self._values[rows.min() : rows.max() + 1][rows - rows.min()]


def with_extras(samples: Floats, extras: list[Floats]) -> Floats:
    """Return the samples with more columns beside them. A lost sample stays a row of NaN."""
    if not extras:
        return samples
    joined = np.hstack([samples, *extras])
    joined[lost_rows(samples)] = np.nan
    return joined


def lost_rows(samples: Floats) -> Bools:
    """Return which rows are NaN in every channel."""
    lost = np.isnan(samples[:, 0])
    lost[lost] = np.isnan(samples[lost]).all(axis=1)
    return lost


def stretches(marked: Bools) -> Ints:
    """Return the start and stop of each run of True, with shape (runs, 2)."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


class StretchFinder:
    """Finds the runs of True in flags that come in pieces, and keeps those of a minimum length."""

    def __init__(self, shortest: float = 1) -> None:
        self._shortest, self._seen = shortest, 0
        self._ended: list[tuple[int, int]] = []
        self._open_from = 0  # the start of the run that reaches the end of the flags so far

    def add(self, marked: Bools) -> None:
        if not len(marked):
            return
        runs = stretches(np.concatenate([[True], marked])) + self._seen - 1
        runs[0, 0] = self._open_from
        self._seen = self._open_from = self._seen + len(marked)
        if marked[-1]:
            self._open_from, runs = int(runs[-1, 0]), runs[:-1]
        self._ended += map(tuple, runs[runs[:, 1] - runs[:, 0] >= self._shortest].tolist())

    @property
    def found(self) -> list[tuple[int, int]]:
        """The start and stop of each run."""
        is_long = self._seen - self._open_from >= self._shortest
        return self._ended + [(self._open_from, self._seen)] * is_long


def unique_names(names: list[str], length: int = 1000) -> tuple[str, ...]:
    """Cut the names to `length`, and number them where two would be the same."""
    taken: dict[str, str] = {}
    counts: dict[str, int] = {}
    for name in names:
        unique = name = name[:length].strip()
        while unique.casefold() in taken:
            counts[name] = counts.get(name, 1) + 1
            unique = f"{name[: length - len(str(counts[name])) - 1]}-{counts[name]}"
        taken[unique.casefold()] = unique
    return tuple(taken.values())
