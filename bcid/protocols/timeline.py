"""A timeline, which is a protocol's cues with their order and times fixed."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace

from bcid.protocols.cue import Cue
from bcid.protocols.schema import Protocol, Trial


@dataclass(frozen=True)
class Timeline:
    name: str
    cues: tuple[Cue, ...]
    duration_s: float
    hop_s: float | None = None  # the grid that the cues fall on; None for a recording's own cues

    def on_hops(self, hop_s: float) -> "Timeline":
        """Return the timeline with its cues rounded to a new hop length.

        This is needed because an amplifier's rate is known only once it is open.
        """
        if self.hop_s in (None, hop_s):
            return self

        def snap(time_s: float) -> float:
            return round(time_s / hop_s) * hop_s

        cues = tuple(
            replace(cue, onset_s=snap(cue.onset_s), duration_s=snap(cue.end_s) - snap(cue.onset_s))
            for cue in self.cues
        )
        return Timeline(self.name, cues, snap(self.duration_s), hop_s)


def lay_out(protocol: Protocol, seed: int, hop_s: float) -> Timeline:
    """Draw the trials' order and durations. Cues fall on hops, so each is issued on time."""
    generator = random.Random(seed)
    cues = []
    hops = length = 0
    for number, trial in _order_trials(protocol, generator):
        for step in trial.steps:
            if step.seconds:
                seconds = generator.uniform(step.seconds, step.up_to_seconds or step.seconds)
                length = max(1, round(seconds / hop_s))
            looks = step.model_dump(exclude={"seconds", "up_to_seconds", "as_long_as_previous"})
            cues.append(Cue(onset_s=hops * hop_s, duration_s=length * hop_s, trial=number, **looks))
            hops += length
    return Timeline(protocol.name, tuple(cues), hops * hop_s, hop_s)


def _order_trials(protocol: Protocol, generator: random.Random) -> Iterator[tuple[int, Trial]]:
    number = 0
    for block in protocol.blocks:
        for _ in range(block.repeat):
            trials = list(block.trials)
            if block.shuffle:
                generator.shuffle(trials)
            for trial in trials:
                number += block.numbered
                yield number if block.numbered else 0, trial
