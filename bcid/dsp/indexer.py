"""Finding each sample's index in the stream from a wrapping counter, allowing for loss."""

from collections import deque
from itertools import accumulate, pairwise

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.dsp.early_packets import EarlyPackets
from bcid.dsp.sample_clock import SampleClock

_EARLY_S = 0.1  # A counter that runs this far ahead of the clock is wrong.
_STEADY_S = 0.25  # A lag must hold for this long before it counts as a loss.
_STEADY_WITHIN_S = 0.03
_BREAK_S = 0.1

Indexed = tuple[Ints, Floats]


class Indexer:
    """Numbers the samples. Only elapsed time can show the loss of a whole lap (counter cycle).

    Samples that lag by half a lap or more are either a backlog or follow such a loss. They are
    too late to act on anyway, so they wait here until the lag shrinks (backlog) or holds (loss).
    """

    def __init__(self, rate_hz: float, counter_period: int | None) -> None:
        self.clock = SampleClock(rate_hz)
        self.received = 0
        self.lost = 0
        self._period = counter_period
        self._sorter = EarlyPackets(counter_period) if counter_period else None
        self._counter: int | None = None
        self._index = -1  # This is the index of the newest sample passed on.
        self._steps: list[int] = []  # Each waiting sample lies this far past the one before it.
        self._samples: list[Floats] = []
        self._ahead = 0
        self._lags: deque[tuple[float, float]] = deque()

    def push(self, counters: Ints, samples_uv: Floats, arrival_s: float) -> Indexed | None:
        """Take a block, and return the samples whose indices are now known, if there are any."""
        block = self._sorter.push(counters, samples_uv) if self._sorter else (counters, samples_uv)
        if block is None:
            return None
        self._take(*block)
        if self.clock.started and self._period:
            lag_s = arrival_s - self.clock.due_s(self._index + self._ahead)
            lap_s = self._period * self.clock.period_s
            if lag_s >= lap_s / 2:
                if not self._is_steady(arrival_s, lag_s):
                    return None
                self._add_laps(round(lag_s / lap_s) * self._period, lag_s, arrival_s)
            elif lag_s < -_EARLY_S and self._ahead > len(self._steps):
                self._shorten_gaps(round(-lag_s / self.clock.period_s))
        self.clock.observe(self._index + self._ahead, arrival_s)
        return self._release()

    def flush(self) -> Indexed | None:
        """Return the samples that wait at the end of a stream, numbered by the counter alone."""
        if self._sorter and (block := self._sorter.flush()):
            self._take(*block)
        return self._release()

    def _take(self, counters: Ints, samples_uv: Floats) -> None:
        steps = self._count_steps(counters.tolist())
        self._steps += steps
        self._samples.append(samples_uv)
        self._ahead += sum(steps)

    def _release(self) -> Indexed | None:
        if not self._steps:
            return None
        indices = np.array([self._index + ahead for ahead in accumulate(self._steps)], np.int64)
        samples = self._samples[0] if len(self._samples) == 1 else np.concatenate(self._samples)
        self.received += len(indices)
        self.lost += self._ahead - len(indices)
        self._index += self._ahead
        self._steps, self._samples, self._ahead = [], [], 0
        self._lags.clear()
        return indices, samples

    def _count_steps(self, counters: list[int]) -> list[int]:
        previous = counters[0] - 1 if self._counter is None else self._counter
        self._counter, pairs = counters[-1], pairwise([previous, *counters])
        if self._period:
            return [(later - earlier - 1) % self._period + 1 for earlier, later in pairs]
        return [max(later - earlier, 1) for earlier, later in pairs]

    def _is_steady(self, arrival_s: float, lag_s: float) -> bool:
        self._lags.append((arrival_s, lag_s))
        while len(self._lags) > 1 and arrival_s - self._lags[1][0] >= _STEADY_S:
            self._lags.popleft()
        since_s, earlier_lag_s = self._lags[0]
        return arrival_s - since_s >= _STEADY_S and earlier_lag_s - lag_s < _STEADY_WITHIN_S

    def _add_laps(self, lost: int, lag_s: float, arrival_s: float) -> None:
        steps = self._steps
        # The loss goes where the counter jumped, or else before the first waiting sample.
        steps[steps.index(max(steps))] += lost
        self._ahead += lost
        if abs(lag_s - lost * self.clock.period_s) > _BREAK_S:  # The board has restarted.
            self.clock.anchor(self._index + self._ahead, arrival_s)

    def _shorten_gaps(self, excess: int) -> None:
        """Cut the gaps of a zeroed or garbled counter to the loss that elapsed time allows."""
        while excess and (longest := max(self._steps)) > 1:
            cut = min(excess, longest - 1)
            self._steps[self._steps.index(longest)] -= cut
            self._ahead -= cut
            excess -= cut
