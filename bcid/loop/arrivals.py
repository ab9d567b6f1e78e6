"""Watch how the EEG arrives, and name the faults of timing that will not clear by themselves."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median

from bcid.arrays import Ints
from bcid.dsp.sample_clock import RATE_TOLERANCE, SampleClock
from bcid.loop.faults import Explanation, explain_bursts, explain_rate

_SPAN_S = 0.4
_BURST_SPANS = 3
_LEAST_RATE_SPANS, _RATE_SPANS = 5, 10


@dataclass
class _Span:
    """A summary of the samples that arrived in 0.4 s."""

    end_s: float
    index: int = 0  # This is the index of the sample that came most promptly.
    read_s: float = 0.0  # This is when that sample was read.
    late_s: float = math.inf  # This is how long after its due time that sample was read.
    burst_s: float = 0.0  # This is the length of the longest burst.


class Arrivals:
    """Measure the true rate and the bursts of a stream, from the times at which it is read.

    Each verdict needs several spans to agree, so a single stall or loss gives neither.
    """

    def __init__(self, rate_hz: float, budget_ms: float, clock: SampleClock) -> None:
        self.wrong_rate: Explanation | None = None
        self.bursts: Explanation | None = None
        self._rate_hz = rate_hz
        self._budget_s = budget_ms / 1000
        self._clock = clock
        self._spans: deque[_Span] = deque(maxlen=_RATE_SPANS)
        self._span: _Span | None = None
        self._empty_s = self._read_s = -math.inf

    def nothing_at(self, now_s: float) -> None:
        """Note that the source had no samples to give at this time."""
        self._empty_s = now_s

    def add(self, indices: Ints, read_s: float) -> None:
        """Note the samples that were read at this time."""
        span = self._span = self._span or _Span(read_s + _SPAN_S)
        newest = int(indices[-1])
        late_s = read_s - self._clock.due_s(newest)
        if late_s < span.late_s:
            span.index, span.read_s, span.late_s = newest, read_s, late_s
        span.burst_s = max(span.burst_s, self._burst_s(indices, read_s))
        self._read_s = read_s
        if read_s >= span.end_s:
            self._spans.append(span)
            self._span = _Span(read_s + _SPAN_S)
            self._judge_bursts()
            self._judge_rate()

    def _burst_s(self, indices: Ints, read_s: float) -> float:
        """Return for how long the transport gathered these samples, or 0 if that is not known."""
        age_s = read_s - self._clock.due_s(int(indices[0]))
        # Samples also pile up while this computer is busy, but then no read comes back empty.
        if self._empty_s < self._read_s or read_s - self._empty_s > age_s / 2:
            return 0.0
        # A read can catch just the start of a burst, whose length the pause before it then shows.
        return max(len(indices) / self._rate_hz, min(age_s, read_s - self._read_s))

    def _judge_bursts(self) -> None:
        """Find bursts that are longer than the budget, which make some decisions late for sure."""
        periods_s = [span.burst_s for span in self._spans][-_BURST_SPANS:]
        too_long = [period_s for period_s in periods_s if period_s > self._budget_s]
        if len(too_long) == _BURST_SPANS:
            self.bursts = self.bursts or explain_bursts(median(too_long), self._budget_s)
        elif not too_long:
            self.bursts = None

    def _judge_rate(self) -> None:
        if len(self._spans) < _LEAST_RATE_SPANS:
            return
        # Two promptest samples can be neighbours across the end of a span, so skip a span.
        spans = list(self._spans)
        pairs = [*pairwise(spans[::2]), *pairwise(spans[1::2])]
        rates_hz = sorted((b.index - a.index) / (b.read_s - a.read_s) for a, b in pairs)
        trim = len(rates_hz) // 5
        rates_hz = rates_hz[trim : len(rates_hz) - trim]
        slow = rates_hz[-1] < self._rate_hz * (1 - RATE_TOLERANCE)
        # A backlog that drains is fast too, but its samples are late.
        fast = rates_hz[0] > self._rate_hz * (1 + RATE_TOLERANCE) and all(
            span.late_s < self._budget_s for span in spans
        )
        if slow or fast:
            self.wrong_rate = explain_rate(self._rate_hz, fmean(rates_hz))
        elif abs(median(rates_hz) / self._rate_hz - 1) <= RATE_TOLERANCE:
            self.wrong_rate = None
