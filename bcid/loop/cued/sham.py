"""Evidence that ignores the EEG, for the sham form of cued therapy."""

import math
import random

from bcid.loop.cued.evidence import CuedTuning

_MEMORY_S = 0.3  # The noise then varies about as fast as a score over half a second.
_WEAKEST, _STRONGEST = 0.4, 0.8


class ShamEvidence:
    """Seeded noise of unit spread, which is raised in imagery trials and lowered in rest trials.

    The shift is the one that the person's calibration measured, within the usual range, so the
    trials are answered about as often and as soon as that model's verdict leads people to expect.
    """

    def __init__(self, tuning: CuedTuning, seed: int, hop_s: float) -> None:
        shift = (tuning.mean - tuning.rest_mean) / tuning.spread
        self._shift = min(max(shift, _WEAKEST), _STRONGEST)
        self._random = random.Random(seed)
        self._memory = math.exp(-hop_s / _MEMORY_S)
        self._innovation = math.sqrt((1 - self._memory**2) * (1 - self._shift**2))
        self._noise = 0.0

    def step(self, imagery: bool) -> float:
        self._noise = self._memory * self._noise + self._random.gauss(0, self._innovation)
        return self._noise + (self._shift if imagery else -self._shift)
