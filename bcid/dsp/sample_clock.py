"""The time at which each sample was due, on the host's clock."""

from collections import deque
from statistics import median

RATE_TOLERANCE = 0.01  # This is twice the error that the Cyton's clock can have.
_LEARNED_TOLERANCE = 0.0005
_BASELINE_S = 5
_HISTORY_S = 60


class SampleClock:
    """Estimates the board's clock as the lower envelope of the samples' arrival times.

    A sample can arrive late but never early, so the promptest arrivals trace the board's own
    clock, and anything above that line is backlog in the transport. The line drops at once to an
    earlier arrival but rises only as fast as drift could explain.
    """

    def __init__(self, rate_hz: float) -> None:
        self._nominal_s = 1 / rate_hz
        self.period_s = self._nominal_s
        self._tolerance = RATE_TOLERANCE
        self._promptest: deque[tuple[int, float]] = deque(maxlen=_HISTORY_S)  # one a second
        self.started = False
        self._index = 0
        self._due_s = 0.0

    def due_s(self, index: float) -> float:
        return self._due_s + (index - self._index) * self.period_s

    def index_at(self, host_s: float) -> float:
        return self._index + (host_s - self._due_s) / self.period_s

    def observe(self, index: int, arrival_s: float) -> None:
        """Learn from the arrival of the sample with this index."""
        if not self.started:
            self.anchor(index, arrival_s)
        slack_s = (index - self._index) * self.period_s * self._tolerance
        self._due_s = min(arrival_s, self.due_s(index) + slack_s)
        self._index = index
        self._follow_drift(index, arrival_s)

    def anchor(self, index: int, arrival_s: float) -> None:
        """Start the line here, as after a break in the board's own timing."""
        self.started = True
        self._index, self._due_s = index, arrival_s
        self._promptest.clear()

    def _follow_drift(self, index: int, arrival_s: float) -> None:
        if self._promptest:
            best_index, best_s = self._promptest[-1]
            if int(index * self._nominal_s) == int(best_index * self._nominal_s):
                if arrival_s - best_s < (index - best_index) * self.period_s:
                    self._promptest[-1] = (index, arrival_s)
                return
        self._fit_period()
        self._promptest.append((index, arrival_s))

    def _fit_period(self) -> None:
        points = list(self._promptest)
        lag = max(_BASELINE_S, len(points) // 4)
        slopes = [
            (t1 - t0) / (i1 - i0) for (i0, t0), (i1, t1) in zip(points, points[lag:], strict=False)
        ]
        if len(slopes) < _BASELINE_S:
            return
        # A slope beyond what any crystal does is a growing backlog, and must stay visible.
        period_s = median(slopes)
        if abs(period_s / self._nominal_s - 1) <= RATE_TOLERANCE:
            self.period_s = period_s
            self._tolerance = _LEARNED_TOLERANCE
