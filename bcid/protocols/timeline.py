"""A protocol laid out in time, and played by the sample clock."""

import random
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from bcid.protocols.cue import Cue
from bcid.protocols.schema import Protocol, Trial


@dataclass(frozen=True)
class Timeline:
    name: str
    cues: tuple[Cue, ...]
    duration_s: float


def lay_out(protocol: Protocol, seed: int, hop_s: float) -> Timeline:
    """Draw the order and the durations. Cues fall on hops, so each is issued exactly on time."""
    generator = random.Random(seed)
    cues = []
    hops = 0
    for number, trial in _order_trials(protocol, generator):
        for step in trial.steps:
            seconds = generator.uniform(step.seconds, step.up_to_seconds or step.seconds)
            length = max(1, round(seconds / hop_s))
            looks = step.model_dump(exclude={"seconds", "up_to_seconds"})
            cues.append(Cue(onset_s=hops * hop_s, duration_s=length * hop_s, trial=number, **looks))
            hops += length
    return Timeline(protocol.name, tuple(cues), hops * hop_s)


def _order_trials(protocol: Protocol, generator: random.Random) -> Iterator[tuple[int, Trial]]:
    number = 0
    for block in protocol.blocks:
        counted = block.repeat * len(block.trials) > 1  # a lone trial is a baseline or a lead-in
        for _ in range(block.repeat):
            trials = list(block.trials)
            if block.shuffle:
                generator.shuffle(trials)
            for trial in trials:
                number += counted
                yield number if counted else 0, trial


class Player:
    """Hands out each cue when the stream reaches it."""

    def __init__(self, timeline: Timeline) -> None:
        self._waiting = deque(timeline.cues)
        self._duration_s = timeline.duration_s
        self.finished = False

    def due(self, time_s: float) -> list[Cue]:
        time_s += 1e-9  # a sum of hops may round just above the hop's own time
        self.finished = time_s >= self._duration_s
        cues = []
        while self._waiting and self._waiting[0].onset_s <= time_s:
            cues.append(self._waiting.popleft())
        return cues
