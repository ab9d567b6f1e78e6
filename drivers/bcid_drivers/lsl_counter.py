"""A sample counter for an LSL stream, which has only time stamps to show a loss by."""

import numpy as np
from numpy.typing import NDArray

_ON_GRID = 0.02  # of a period
_TRUST_AFTER_S = 1.0
_WINDOW_S = 0.5
_LEAST_LOSS_S = 0.02
_DRIFT = 0.01


class StampCounter:
    """Stamps from a device's own clock lie on a grid, so a jump in them is an exact loss.

    Stamps taken on sending jitter, and a jump may be only a delay that a burst then makes up.
    For those, a loss is a delay that has lasted a whole window, and is counted after it.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._count = -1
        self._stamp_s: float | None = None
        self._on_grid = 0  # samples in a row
        self._lags_s: list[float] = []
        self._window_end_s = 0.0
        self._floor_s = float("inf")

    def count(self, stamps_s: NDArray[np.float64]) -> NDArray[np.int64]:
        previous_s = stamps_s[0] - 1 / self._rate_hz if self._stamp_s is None else self._stamp_s
        self._stamp_s = float(stamps_s[-1])
        periods = np.diff(stamps_s, prepend=previous_s) * self._rate_hz
        steps = np.rint(np.clip(np.nan_to_num(periods), 1, 60 * self._rate_hz)).astype(np.int64)
        regular = bool((np.abs(periods - steps) <= _ON_GRID + _DRIFT * steps).all())
        trusted = regular and self._on_grid >= _TRUST_AFTER_S * self._rate_hz
        self._on_grid = self._on_grid + len(steps) if regular else 0
        if not trusted:
            steps[:] = 1
        lag_s = self._stamp_s - (self._count + int(steps.sum())) / self._rate_hz
        steps[0] += self._lasting_loss(self._stamp_s, lag_s)
        counters = self._count + steps.cumsum()
        self._count = int(counters[-1])
        return counters

    def _lasting_loss(self, stamp_s: float, lag_s: float) -> int:
        self._lags_s.append(lag_s)
        if 0 < self._window_end_s - stamp_s <= _WINDOW_S:
            return 0
        rise_s = min(self._lags_s) - self._floor_s
        lost = round(min(rise_s, 60) * self._rate_hz) if rise_s > _LEAST_LOSS_S else 0
        self._floor_s = min(self._lags_s) - lost / self._rate_hz
        self._lags_s, self._window_end_s = [], stamp_s + _WINDOW_S
        return lost
