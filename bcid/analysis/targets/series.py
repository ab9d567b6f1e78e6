"""Named time series with their own time stamps, and the CSV file that holds them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage, signal

from bcid.arrays import Floats
from bcid.delimited import Sheet, write_csv
from bcid.delimited.time_columns import find_time_column
from bcid.errors import InputError

_TIME_COLUMNS = ("time", "t", "seconds", "timestamp")
_MAX_BRIDGE_S = 0.2
_MIN_STRETCH = 16  # A stretch of fewer samples cannot be filtered forwards and backwards.
_MAX_GROWTH = 100  # Restoring a table's skipped rows may lengthen it by at most this factor.


@dataclass(frozen=True)
class Series:
    times_s: Floats  # (times,), strictly increasing
    values: Floats  # (times, names); NaN where unknown
    names: tuple[str, ...]

    @property
    def rate_hz(self) -> float:
        """Return the mean rate outside gaps, since rounded time stamps make intervals uneven."""
        intervals_s = np.diff(self.times_s)
        return float(1 / intervals_s[intervals_s < 1.6 * np.median(intervals_s)].mean())

    def column(self, name: str) -> Floats:
        return self.values[:, self.names.index(name)]

    def at(self, times_s: Floats) -> Floats:
        """Interpolate linearly at `times_s`, giving NaN outside the series and in long gaps."""
        longest_s = max(_MAX_BRIDGE_S, 1.5 / self.rate_hz)
        result = np.full((len(times_s), len(self.names)), np.nan)
        for column, values in zip(result.T, self.values.T, strict=True):
            known_s = self.times_s[known := np.isfinite(values)]
            if len(known_s) > 1:
                before = known_s[(known_s.searchsorted(times_s + 1e-9) - 1).clip(0)]
                after = known_s[known_s.searchsorted(times_s - 1e-9).clip(max=len(known_s) - 1)]
                inside = (before <= times_s + 1e-9) & (after >= times_s - 1e-9)
                inside &= after - before <= longest_s
                column[inside] = np.interp(times_s[inside], known_s, values[known])
        return result

    def evenly(self) -> "Series":
        """Return the series resampled at even intervals, with short gaps interpolated."""
        count = round((self.times_s[-1] - self.times_s[0]) * self.rate_hz) + 1
        if count > _MAX_GROWTH * len(self.times_s):
            raise InputError(
                "The time column jumps, so that nearly all of its span is empty.",
                "Check it for a mistyped time.",
            )
        times_s = np.linspace(self.times_s[0], self.times_s[-1], count)
        return Series(times_s, self.at(times_s), self.names)

    def save(self, path: Path) -> None:
        write_csv(path, ["time_s", *self.names], np.column_stack([self.times_s, self.values]))


def time_column(sheet: Sheet) -> tuple[int, float] | None:
    """Return the index of the time column and its unit in seconds, or None if there is none."""
    found = find_time_column(sheet, _TIME_COLUMNS)
    return (found[0], found[1] or 1.0) if found else None


def read_series(
    sheet: Sheet,
    columns: Sequence[int],
    names: Sequence[str],
    rate_hz: float | None = None,
    may_repeat: bool = False,
) -> Series:
    """Read the given columns, timed by `rate_hz` or else by the table's time column.

    With `may_repeat`, only the last of several rows with one time is kept.
    """
    values = sheet.matrix(columns, allow_empty=True)
    if len(values) < _MIN_STRETCH:
        raise InputError(
            f"{sheet.path} is too short: it has {len(values)} rows.",
            "Give a table that covers the movements.",
        )
    if rate_hz is not None:
        return Series(np.arange(len(values)) / rate_hz, values, tuple(names))
    if (found := time_column(sheet)) is None:
        raise InputError(f"{sheet.path} has no time column.", "Add one named time_s, in seconds.")
    times_s = sheet.numbers(found[0]) * found[1]
    steps_s = np.diff(times_s, append=np.inf)
    if len(stalls := np.flatnonzero(steps_s < 0 if may_repeat else steps_s <= 0)):
        raise sheet.error(stalls[0] + 1, "the time does not rise.", "Sort or correct the rows.")
    if np.count_nonzero(steps_s) < _MIN_STRETCH:
        raise InputError(f"The time in {sheet.path} stands still.", "Give the rate with --fps.")
    return Series(times_s[steps_s > 0], values[steps_s > 0], tuple(names))


def by_stretch(values: Floats, transform: Callable[[Floats], Floats]) -> Floats:
    """Transform each unbroken stretch of rows by itself, so that no gap rings into the data."""
    result = np.full_like(values, np.nan)
    labels, _ = ndimage.label(np.isfinite(values).reshape(len(values), -1).all(axis=1))
    for (stretch,) in ndimage.find_objects(labels):
        if stretch.stop - stretch.start >= _MIN_STRETCH:
            result[stretch] = transform(values[stretch])
    return result


def zero_phase(values: Floats, sos: Floats, pad: int, padtype: str = "odd") -> Floats:
    """Filter each gap-free stretch forwards and backwards, with `pad` samples of padding."""
    return by_stretch(
        values, lambda part: signal.sosfiltfilt(sos, part, 0, padtype, min(pad, len(part) - 1))
    )


def low_pass(values: Floats, cutoff_hz: float, rate_hz: float, padtype: str = "odd") -> Floats:
    """Apply a second-order Butterworth low-pass forwards and backwards.

    If the cutoff is at or above the Nyquist frequency, the values are returned unchanged.
    """
    if cutoff_hz >= rate_hz / 2:
        return values
    sos = signal.butter(2, cutoff_hz, fs=rate_hz, output="sos")
    return zero_phase(values, sos, round(2 * rate_hz / cutoff_hz), padtype)


def derivative(values: Floats, rate_hz: float) -> Floats:
    return by_stretch(values, lambda part: np.gradient(part, axis=0, edge_order=2) * rate_hz)
