"""Find lost samples from time alone, for streams that have no counter to show them."""

import math

_WINDOW_S = 0.25
_LEAST_LOSS_S = 0.02
_DRIFT = 0.01
_LONGEST_LOSS_S = 60


class LastingLag:
    """Count a lag as a loss if it appeared in one step and then held level.

    The lag is the time of a sample less the time that the count of samples accounts for. Its
    lowest value in each window is free of jitter. A lag that builds up gradually is a backlog or a
    wrong rate, and one that shrinks is a backlog that drains. Neither is counted, so both stay
    visible as lateness.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._lags_s: list[float] = []
        self._lag_s = math.inf
        self._window_end_s = 0.0
        self._floor_s = math.inf  # This is the lowest lag of the last window.
        # These are the largest jumps of the lag in this window and in the last.
        self._jump_s = self._earlier_jump_s = 0.0
        self._stepped_s = 0.0  # This much lag came in steps, and is not yet counted as lost.

    def room(self, count: int, time_s: float) -> float:
        """Return how many more samples than `count` could have been taken by this time."""
        floor_s = min([self._floor_s - self._stepped_s, *self._lags_s])
        return (time_s - floor_s) * self._rate_hz - count

    def lost(self, count: int, time_s: float) -> int:
        """Take the number and time of the newest sample. Return the samples newly found lost."""
        lag_s = time_s - count / self._rate_hz
        self._jump_s = max(self._jump_s, lag_s - self._lag_s)
        self._lag_s = lag_s
        self._lags_s.append(lag_s)
        if 0 < self._window_end_s - time_s <= _WINDOW_S:
            return 0
        floor_s = min(self._lags_s)
        lost = self._judge(floor_s - self._floor_s)
        self._floor_s = floor_s - lost / self._rate_hz
        self._lag_s -= lost / self._rate_hz
        self._earlier_jump_s, self._jump_s = self._jump_s, 0.0
        self._lags_s, self._window_end_s = [], time_s + _WINDOW_S
        return lost

    def _judge(self, rise_s: float) -> int:
        if rise_s > _LEAST_LOSS_S:
            if max(self._jump_s, self._earlier_jump_s) > rise_s * 0.75:
                self._stepped_s += rise_s
            return 0
        self._stepped_s = max(0.0, self._stepped_s + min(0.0, rise_s))
        if rise_s < -_DRIFT * _WINDOW_S:
            return 0
        lost_s, self._stepped_s = min(self._stepped_s, _LONGEST_LOSS_S), 0.0
        return round(lost_s * self._rate_hz) if lost_s > _LEAST_LOSS_S else 0
