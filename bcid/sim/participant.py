"""The signals that the emulated board can measure: a virtual participant, or a recording."""

import numpy as np

from bcid.arrays import Floats
from bcid.sim.signals import PARTS, REALISTIC_PARTS, Body, Head, Part
from bcid.tables import look_up


class Participant:
    """A seeded Signal of simulated EEG and EMG that responds to the state of `body`."""

    def __init__(self, head: Head, body: Body, inverted: bool) -> None:
        self._head = head
        self._body = body
        self._sign = -1.0 if inverted else 1.0
        self.samples = 0
        parts = REALISTIC_PARTS if head.settings.realistic else PARTS
        self._parts: list[Part] = [
            look_up(parts, name, "signal")(head, head.of_session(name)) for name in parts
        ]

    def read(self) -> Floats:
        times_s = (self.samples + np.arange(self._head.block_samples)) / self._head.rate_hz
        self.samples += len(times_s)
        return self._sign * np.sum([part.generate(times_s, self._body) for part in self._parts], 0)


class Tape:
    """A Signal that plays recorded samples once."""

    def __init__(self, samples_uv: Floats, block_samples: int) -> None:
        self._samples_uv = samples_uv
        self._block_samples = block_samples
        self.samples = 0

    def read(self) -> Floats | None:
        block = self._samples_uv[self.samples : self.samples + self._block_samples]
        self.samples += len(block)
        return block if len(block) else None
