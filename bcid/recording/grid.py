"""Putting samples and other series on a recording's even grid of time."""

from pathlib import Path

import numpy as np

from bcid.arrays import Bools, Floats, Ints
from bcid.errors import InputError

MAX_GAP_VALUES = 2**26  # lost samples times channels: 4.6 hours of 16 channels at 250 Hz
_BRIDGED_S = 0.5


def spread(path: Path, indices: Ints, values: Floats) -> Floats:
    """Each row at its index, which must rise from row to row, with rows of NaN between."""
    rows = int(indices[-1]) + 1 if len(indices) else 0
    if rows == len(values):
        return values
    if (rows - len(values)) * values.shape[1] > max(MAX_GAP_VALUES, values.size):
        raise InputError(
            f"The time stamps of {path} leave gaps of {rows - len(values):,} samples.",
            "Correct them, or split the file at its gaps.",
        )
    grid = np.full((rows, values.shape[1]), np.nan)
    grid[indices] = values
    return grid


def interpolate(times_s: Floats, values: Floats, grid_s: Floats) -> Floats:
    """A series with times of its own, (rows, columns), on the grid; NaN where it was silent."""
    kept = np.flatnonzero(np.isfinite(times_s))
    kept = kept[np.argsort(times_s[kept], kind="stable")]
    times_s = times_s[kept]
    result = np.full((len(grid_s), values.shape[1]), np.nan)
    if len(times_s) < 2:
        return result
    with np.errstate(all="ignore"):
        steps_s = np.diff(times_s)
        silent = steps_s > max(_BRIDGED_S, 3 * float(np.median(steps_s)))
        for column in range(values.shape[1]):
            result[:, column] = np.interp(grid_s, times_s, values[kept, column], np.nan, np.nan)
    step = np.clip(np.searchsorted(times_s, grid_s, "right") - 1, 0, len(silent) - 1)
    result[silent[step] & (grid_s > times_s[step])] = np.nan
    return result


def with_extras(samples: Floats, extras: list[Floats]) -> Floats:
    """More columns beside the samples. A lost sample stays a whole row of NaN."""
    if not extras:
        return samples
    joined = np.hstack([samples, *extras])
    joined[lost_rows(samples)] = np.nan
    return joined


def lost_rows(samples: Floats) -> Bools:
    return np.asarray(np.isnan(samples).all(axis=1))


def stretches(marked: Bools) -> Ints:
    """(start, stop) of each run of True."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def unique_names(names: list[str], length: int = 1000) -> tuple[str, ...]:
    """Cut to `length`, and numbered where two would be the same."""
    taken: dict[str, str] = {}
    counts: dict[str, int] = {}
    for name in names:
        unique = name = name[:length].strip()
        while unique.casefold() in taken:
            counts[name] = counts.get(name, 1) + 1
            unique = f"{name[: length - len(str(counts[name])) - 1]}-{counts[name]}"
        taken[unique.casefold()] = unique
    return tuple(taken.values())
