"""Finding each sample's index on an even grid of time, from counters and time stamps.

Time stamps are of two kinds. Even ones come from the amplifier's clock and show every lost sample.
Bursty ones say when a computer got the samples: these can be late but never early, so only a delay
that is never made up is a gap.
"""

from datetime import datetime, time
from typing import NamedTuple

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.delimited import Sheet, cells
from bcid.dsp.early_packets import rows_in_order

SHORTEST_SEEN_GAP_S = 0.1  # Bursty time stamps cannot show a shorter gap.
_CATCH_UP_S = 2.0
_EVEN_WITHIN = 0.35  # An even time stamp may be off by this share of a sample period.
COMMON_RATES_HZ = np.array([100, 125, 128, 160, 200, 250, 256, 500, 512, 1000, 1024, 2000, 2048])
_DAY_S = 86_400.0


def even_indices(times_s: Floats, period_s: float | None = None) -> Ints | None:
    """Return each row's index, or None unless every step is a whole number of sample periods."""
    steps = np.diff(times_s)
    if not len(steps):
        return np.zeros(len(times_s), np.int64)
    if period_s is None:
        usual = np.quantile(steps, 0.5, method="lower")
        period_s = float(steps[np.abs(steps - usual) <= abs(usual) / 2].mean())
    if not period_s > 1e-9:
        return None
    whole = np.round(steps / period_s)
    # Over a long gap, the period's own error adds up.
    off = np.abs(steps / period_s - whole) > _EVEN_WITHIN + 0.01 * whole
    if off.any() or (whole < 1).any():
        return None
    return _from_steps(whole)


def overall_period_s(times_s: Floats) -> float:
    """Return the sample period, over stretches that even out the bursts and have no gap."""
    reach = max(1, min(len(times_s) // 4, 2000))
    spans = times_s[reach:] - times_s[:-reach]
    if not len(spans):
        return 0.0
    low = np.quantile(spans, 0.25, method="lower")
    alike = np.abs(spans - low) <= 0.02 * abs(low) + 1.5 * _burst_s(times_s, reach)
    return float(spans[alike].mean()) / reach


def _burst_s(times_s: Floats, reach: int) -> float:
    """Return the longest usual step of the time stamps: one that comes twice in `reach` rows."""
    steps_s = np.sort(np.diff(times_s))
    return max(0.0, float(steps_s[-min(len(steps_s), 2 * len(times_s) // reach + 1)]))


def nominal_rate_hz(rate_hz: float, samples: int, even: bool) -> float:
    """Return the common or whole rate that a measured rate is close to, or else that rate."""
    nearest = float(COMMON_RATES_HZ[np.abs(COMMON_RATES_HZ - rate_hz).argmin()])
    if abs(nearest / rate_hz - 1) < (0.5 / samples if even else 0.02):
        return nearest
    return float(round(rate_hz) if abs(round(rate_hz) / rate_hz - 1) < 0.5 / samples else rate_hz)


class Counted(NamedTuple):
    rows: Ints  # the file's rows in the order of sampling, without any that came twice
    indices: Ints  # the place of each of those rows on the grid
    wrap: int  # the samples that the counter takes to wrap, or 0 if the column is no counter


def count_rows(counters: Floats, period: int) -> Counted:
    """Place rows by their counter, with early packets put back. A Daisy's counter steps by two."""
    whole = np.clip(np.nan_to_num(counters), 0, 2**52).astype(np.int64) % period
    steps = np.diff(whole) % period
    # Each step back would count as nearly a whole turn of lost samples.
    scrambled = np.count_nonzero((steps == 0) | (steps > period / 2)) > 5 + 0.05 * len(steps)
    for stride in (1, 2):
        if not scrambled and np.count_nonzero(steps == stride) >= 0.6 * len(steps):
            rows = rows_in_order(whole // stride, period // stride)
            steps = np.diff(whole[rows]) % period
            return Counted(rows, _from_steps(np.maximum(1, steps // stride)), period // stride)
    return Counted(np.arange(len(whole)), np.arange(len(whole)), 0)


def with_lasting_delays(indices: Ints, times_s: Floats, rate_hz: float, wrap: int = 0) -> Ints:
    """Correct `indices` where bursty time stamps show a gap of another length, or none."""
    delays_s = times_s - times_s[0] - indices / rate_hz
    steps, reach = np.diff(indices).astype(float), max(2, round(_CATCH_UP_S * rate_hz))
    least_s, start = max(SHORTEST_SEEN_GAP_S, 1.5 / rate_hz), 0
    jumps_s = np.diff(delays_s)
    unusual = jumps_s > _burst_s(times_s, reach) + least_s if len(steps) else jumps_s > 0
    for row in np.flatnonzero((jumps_s > least_s) | ((jumps_s < -least_s) & (steps > 1))) + 1:
        if jumps_s[row - 1] > 0 and not unusual[row - 1] and unusual[row : row + reach].any():
            continue  # This is an ordinary burst, just before the gap itself.
        # After a long stall, the backlog is more rows than are usual in that time.
        stop = max(row + reach, times_s.searchsorted(times_s[row] + _CATCH_UP_S))
        before, after = delays_s[max(start, row - reach) : row], delays_s[row:stop]
        if (shift_s := after.min() - before.min()) * np.sign(jumps_s[row - 1]) <= least_s:
            continue
        if len(after) < reach and shift_s < _CATCH_UP_S:  # The file ends too soon to tell.
            continue
        missed = round(shift_s * rate_hz)
        if wrap and abs(missed - round(missed / wrap) * wrap) < least_s * rate_hz:
            missed = round(missed / wrap) * wrap
        steps[row - 1] = max(min(2, steps[row - 1]), steps[row - 1] + missed)
        start = int(row)
    return _from_steps(steps)


def burst_period_s(times_s: Floats) -> float:
    """Return the time-weighted median step of the time stamps, leaving out long gaps."""
    steps_s = np.sort(np.maximum(np.diff(times_s), 0))
    steps_s = steps_s[: max(1, len(steps_s) - max(1, len(steps_s) // 1000))]
    return float(steps_s[np.searchsorted(steps_s.cumsum(), steps_s.sum() / 2)])


def with_lost_bursts(indices: Ints, times_s: Floats, rate_hz: float) -> Ints:
    """Add a gap wherever a burst is missing: the delay rises by about a burst, and stays so.

    A wrong rate raises the delay at every burst instead, and adds none.
    """
    delays_s = times_s - times_s[0] - indices / rate_hz
    lasting = np.minimum.accumulate(delays_s[::-1])[::-1] * rate_hz
    burst = burst_period_s(times_s) * rate_hz
    rows = np.flatnonzero(np.diff(lasting) >= max(burst / 2, 1.5)) + 1
    if 3 * len(rows) * burst > indices[-1]:
        return indices
    # Each gap takes up the jitter since the one before it, so that no error builds up.
    totals = np.round(lasting[rows] - lasting[0])
    jumps = lasting[rows] - lasting[rows - 1]
    steps = np.diff(indices)
    steps[rows - 1] += np.minimum(np.diff(totals, prepend=0), 1.5 * jumps).astype(np.int64)
    return _from_steps(steps)


def _from_steps(steps: np.ndarray) -> Ints:
    return np.concatenate([[0], np.minimum(steps, 2**32).cumsum()]).astype(np.int64)


def sampled_at_s(indices: Ints, times_s: Floats, rate_hz: float) -> Floats:
    """Return when each row of the grid was sampled, by a line fitted to each unbroken stretch."""
    breaks = np.flatnonzero(np.diff(indices) > 1) + 1
    smooth_s = times_s - times_s[0]
    for start, stop in zip([0, *breaks], [*breaks, len(indices)], strict=True):
        rows, part_s = np.arange(stop - start) - (stop - start - 1) / 2, smooth_s[start:stop]
        period_s = rows @ part_s / (rows @ rows) if len(rows) > max(2, rate_hz) else 1 / rate_hz
        smooth_s[start:stop] = part_s.mean() + rows * period_s
    return times_s[0] + np.interp(np.arange(indices[-1] + 1), indices, smooth_s)


def onsets_s(times_s: Floats, grid_s: Floats, rate_hz: float) -> Floats:
    """Convert times on the clock of `grid_s`, which may drift, to the recording's own time."""
    beyond_s = times_s - np.clip(times_s, grid_s[0], grid_s[-1])
    return np.interp(times_s, grid_s, np.arange(len(grid_s)) / rate_hz) + beyond_s


def unix_unit_s(stamp: float) -> float | None:
    """Return a Unix time's unit in seconds, judged by its size, or None if it is no Unix time."""
    return next((unit for unit in (1, 1e-3, 1e-6, 1e-9) if 1e9 < stamp * unit < 1e10), None)


def unix_column(sheet: Sheet) -> int | None:
    """Return the last column whose first rows hold a Unix time that moves by seconds at most."""
    row = sheet.layout.sample[len(sheet.layout.sample) // 2].cells[: sheet.width]
    for column in reversed(range(len(row))):
        text = cells.plain(row[column]).replace(",", ".")
        if cells.is_number(text) and (unit_s := unix_unit_s(float(text))):
            steps_s = np.abs(np.diff(sheet.first_numbers(column))) * unit_s
            if 2 * np.count_nonzero(steps_s < 10) >= len(steps_s):
                return column
    return None


def clock_times_s(sheet: Sheet, column: int) -> Floats:
    """Return the seconds since the first row, from times like 12:00:53.329, dated or not."""
    seconds = []
    for row, text in enumerate(sheet.texts(column)):
        try:
            clock = datetime.fromisoformat(text) if text[4:5] == "-" else time.fromisoformat(text)
        except ValueError:
            cause, remedy = f"cannot read the time {text!r:.40}.", "Write seconds, or 12:00:53.329."
            raise sheet.error(row, cause, remedy) from None
        seconds.append(
            clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6
        )
    times_s = np.unwrap(seconds, period=_DAY_S)
    return times_s - times_s[:1]
