"""Summarising a neurofeedback session minute by minute."""

import math
from collections import defaultdict
from collections.abc import Sequence

from bcid.loop.inputs import Pause
from bcid.loop.records import Applied, Record, Step
from bcid.protocols.cue import Cue

_MEASURES = ("erd_percent", "score_percent")


class FeedbackMinutes:
    """This observer averages the true ERD and score over the imagery cues that show feedback."""

    def __init__(self, signals: Sequence[str], hop_s: float) -> None:
        self._columns = {name: signals.index(name) for name in _MEASURES if name in signals}
        self._hops_per_minute = round(60 / hop_s)
        self._hops = 0
        self._until_s = 0.0
        # Each minute has a dictionary, which maps each measure to its [total, count].
        self._sums: list[dict[str, list[float]]] = []

    def __call__(self, record: Record) -> None:
        match record:
            case Step(decision, command) if decision.time_s < self._until_s:
                self._add(command.signals)
            case Applied(item=Cue(task="imagine", shape="bar" | "score") as cue):
                self._until_s = cue.end_s
            case Applied(item=Cue() | Pause()):
                self._until_s = 0.0

    def summary(self) -> list[dict[str, float]]:
        """Return each measure's mean in each minute of feedback. The last minute may be partial."""
        return [
            {name: round(total / count, 1) for name, (total, count) in minute.items()}
            for minute in self._sums
        ]

    def _add(self, signals: Sequence[float]) -> None:
        if self._hops % self._hops_per_minute == 0:
            self._sums.append(defaultdict(lambda: [0.0, 0]))
        self._hops += 1
        for name, column in self._columns.items():
            if not math.isnan(signals[column]):
                self._count(name, signals[column])
                if name == "score_percent":
                    self._count("imagery_percent", 100.0 * (signals[column] > 0))

    def _count(self, name: str, value: float) -> None:
        self._sums[-1][name][0] += value
        self._sums[-1][name][1] += 1
