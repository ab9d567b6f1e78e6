"""Finding the rate and the gaps of a table from its time column."""

from typing import NamedTuple

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.delimited import Sheet
from bcid.delimited.time_columns import find_time_column
from bcid.errors import InputError
from bcid.recording.readers import stated_rate, timing

_NAMES = ("time", "times", "t", "timestamp", "timestamps", "elapsed time")
_SLOWEST_UNSTATED_HZ = 5.0  # Below this rate, "time" is more likely milliseconds or a count.


class Placement(NamedTuple):
    indices: Ints
    rate_hz: float
    start_s: float = 0.0
    warnings: tuple[str, ...] = ()
    stamps: tuple[Ints, Floats] | None = None
    rate_in_doubt: bool = False


def find_time(sheet: Sheet, rate_hz: float | None) -> tuple[int | None, float | None]:
    """Return the time column, and the length of its unit in seconds if the table names one."""
    if found := find_time_column(sheet, _NAMES):
        return found
    if (column := sheet.find("seconds", "sec")) is not None:
        return column, 1.0
    return (0 if _first_column_is_time(sheet, rate_hz) else timing.unix_column(sheet)), None


def _first_column_is_time(sheet: Sheet, rate_hz: float | None) -> bool:
    """Return whether the first column, whatever its name, rises evenly and is no row number."""
    try:
        first = np.array([float(row.cells[0].replace(",", ".")) for row in sheet.layout.sample])
    except ValueError:
        return False
    if sheet.width < 2 or len(first) < 5 or not (np.abs(first) < 1e20).all():
        return False
    step = float(np.median(np.diff(first)))
    fits = rate_hz is None or any(abs(step * rate_hz / per_s - 1) < 0.3 for per_s in (1, 1000))
    return fits and step != 1 and timing.even_indices(first) is not None


def place(sheet: Sheet, times: Floats, unit_s: float | None, rate_hz: float | None) -> Placement:
    """Place the rows on an even grid by their times. A given `rate_hz` overrides their rate."""
    _check(sheet, times)
    if len(times) < 2:
        if rate_hz is None:
            raise InputError(f"{sheet.path} is too short to tell its rate.", "Add --rate.")
        return Placement(np.arange(len(times)), rate_hz)
    unit_s = unit_s or timing.unix_unit_s(times[0]) or _guess_unit_s(sheet, times, rate_hz)
    times_s, start_s = (times - times[0]) * unit_s, float(times[0] * unit_s)
    if rate_hz:
        return _at_stated_rate(times_s, start_s, rate_hz)
    indices = timing.even_indices(times_s)
    even = indices is not None
    period_s = timing.overall_period_s(times_s) if indices is None else times_s[-1] / indices[-1]
    if not period_s > 1e-7:
        raise InputError(f"The time column of {sheet.path} stands still.", "Add --rate.")
    if indices is None:
        indices = timing.with_lasting_delays(np.arange(len(times)), times_s, 1 / period_s)
    rate_hz = timing.nominal_rate_hz(1 / period_s, int(indices[-1]), even)
    uneven = (
        f"The time column is uneven, so its {rate_hz:.4g} Hz is an estimate, which lost samples "
        "lower. Give the amplifier's rate with --rate."
    )
    doubtful = not (rate_hz.is_integer() if even else rate_hz in timing.COMMON_RATES_HZ)
    stamps = indices, start_s + times_s
    return Placement(indices, rate_hz, start_s, (uneven,) * (not even), stamps, doubtful)


def _at_stated_rate(times_s: Floats, start_s: float, rate_hz: float) -> Placement:
    indices, even, other_hz = stated_rate.place_at_rate(times_s, rate_hz)
    warnings = stated_rate.doubt(rate_hz, other_hz)
    if other_hz is not None and abs(other_hz / rate_hz - 1) > 0.1:  # The times are of no use.
        return Placement(np.arange(len(times_s)), rate_hz, 0.0, warnings, rate_in_doubt=True)
    uneven = "The time column is uneven, so gaps are placed roughly, and short ones may be missed."
    warnings += (uneven,) * (not even)
    stamps = indices, start_s + times_s
    return Placement(indices, rate_hz, start_s, warnings, stamps, other_hz is not None)


def _check(sheet: Sheet, times: Floats) -> None:
    if (unknown := ~(np.abs(times) < 1e20)).any():
        raise sheet.error(
            int(unknown.argmax()), "the time is missing.", "Fill it in, or delete the row."
        )
    if (backwards := np.diff(times) < 0).any():
        raise sheet.error(
            int(backwards.argmax()) + 1,
            "the time goes backwards.",
            "Sort the rows by time, and keep one recording to a file.",
        )


def _guess_unit_s(sheet: Sheet, times: Floats, rate_hz: float | None) -> float:
    step = timing.overall_period_s(times)
    if rate_hz:
        return min((1.0, 1e-3, 1e-6, 1 / rate_hz), key=lambda unit: abs(step * unit * rate_hz - 1))
    if step > 1 / _SLOWEST_UNSTATED_HZ:
        raise InputError(
            f"The times in {sheet.path} step by {step:.4g}, in a unit that it does not name.",
            "Call the column time_s or time_ms, or add --rate.",
        )
    return 1.0
