"""The count of missed deadlines, and the latency of each stage of a hop."""

from collections import deque

from bcid.loop.latency import STAGES, Histogram

_RECENT_S = 2.0


class Deadlines:
    def __init__(self, hop_s: float) -> None:
        self.missed = 0
        self.stages = {stage: Histogram() for stage in STAGES}
        self._span = round(_RECENT_S / hop_s)
        self._recent: deque[bool] = deque(maxlen=self._span)

    def add(
        self, on_time: bool, due_s: float, read_s: float, decided_s: float, done_s: float
    ) -> None:
        self.missed += not on_time
        self._recent.append(on_time)
        spans_s = (read_s - due_s, decided_s - read_s, done_s - decided_s, done_s - due_s)
        for histogram, span_s in zip(self.stages.values(), spans_s, strict=True):
            histogram.add(span_s * 1000)

    @property
    def sustained(self) -> bool:
        """Return whether more than half of the last two seconds' hops were late."""
        return self._recent.count(False) > self._span / 2
