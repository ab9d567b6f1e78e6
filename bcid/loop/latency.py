"""Latency histograms of fixed size, so that a long session costs no memory."""

import math

_FLOOR_MS = 0.001
_BINS_PER_DECADE = 100  # This makes a percentile accurate to 2.3%.
_BINS = 9 * _BINS_PER_DECADE

# "transport" lasts from a hop's due time until it is read, "decode" until its decision, and "act"
# until its command is written.
STAGES = ("transport", "decode", "act", "total")


class Histogram:
    def __init__(self) -> None:
        self._counts = [0] * _BINS
        self.count = 0
        self.max_ms = 0.0

    def add(self, ms: float) -> None:
        place = int(math.log10(ms / _FLOOR_MS) * _BINS_PER_DECADE) if ms > _FLOOR_MS else 0
        self._counts[min(place, _BINS - 1)] += 1
        self.count += 1
        if ms > self.max_ms:
            self.max_ms = ms

    def percentile(self, percent: float) -> float:
        """Return the upper edge of the percentile's bin, so as never to understate it."""
        remaining = self.count * percent / 100
        for place, count in enumerate(self._counts):
            remaining -= count
            if remaining <= 0:
                return min(_FLOOR_MS * 10 ** ((place + 1) / _BINS_PER_DECADE), self.max_ms)
        return self.max_ms

    def summary(self) -> dict[str, float]:
        figures = {"p50": self.percentile(50), "p99": self.percentile(99), "max": self.max_ms}
        return {name: round(ms, 3) for name, ms in figures.items()}
