"""A sample counter for an LSL stream, which has only time stamps to show a loss by."""

import math

import numpy as np
from numpy.typing import NDArray

from bcid_drivers.lasting_lag import LastingLag

_ON_GRID = 0.02  # A stamp within this share of a sample period is on the grid.
_TRUST_AFTER_S = 1.0
_DRIFT = 0.01


class StampCounter:
    """Numbers the samples of an LSL stream from their time stamps.

    Stamps from a device's own clock lie on a grid, so a jump in them is an exact loss.
    Stamps taken on sending jitter, and a jump may be only a delay that a burst then makes up.
    Those are left to `LastingLag`. So are the stamps of a stream that has not yet kept its stated
    rate for a second, whose jumps may show only that it runs at another rate.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._count = -1
        self._stamp_s: float | None = None
        self._on_grid = 0  # This many samples in a row were on the grid.
        self._lag = LastingLag(rate_hz)

    def count(self, stamps_s: NDArray[np.float64]) -> NDArray[np.int64]:
        previous_s = stamps_s[0] - 1 / self._rate_hz if self._stamp_s is None else self._stamp_s
        self._stamp_s = float(stamps_s[-1])
        periods = np.diff(stamps_s, prepend=previous_s) * self._rate_hz
        steps = np.rint(np.clip(np.nan_to_num(periods), 1, 60 * self._rate_hz)).astype(np.int64)
        regular = bool((np.abs(periods - steps) <= _ON_GRID + _DRIFT * steps).all())
        trusted = regular and self._on_grid >= _TRUST_AFTER_S * self._rate_hz
        unbroken = regular and bool((steps == 1).all())
        self._on_grid = self._on_grid + len(steps) if trusted or unbroken else 0
        if not trusted:
            steps[:] = 1
        if math.isfinite(self._stamp_s):
            steps[0] += self._lag.lost(self._count + int(steps.sum()), self._stamp_s)
        counters = self._count + steps.cumsum()
        self._count = int(counters[-1])
        return counters
