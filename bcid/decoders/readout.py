"""The conversion of a classifier's log-odds into probabilities, by re-centring and calibration."""

import math
from operator import mul

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.model import Model

_SLOWER = 4  # A change must last this many times `adapt_s` to count as a new mix of classes.
_HEAD_START_S = 5.0  # The calibration's mean counts as this many seconds of the session.


class Recentring:
    """Takes the drift out of log-odds, without labels.

    Where log-odds are linear in the features, as they are in a tangent space, subtracting their
    running mean re-centres the features on theirs. But a long rest lowers that mean too, and
    would come to look like half imagery. So a slower mean is added back, as far as it lies
    between the calibration's mean in rest and its mean overall.
    """

    def __init__(self, rest: float, overall: float, adapt_s: float, hop_s: float) -> None:
        self._low, self._high = min(rest, overall), max(rest, overall)
        self._fast = self._slow = overall
        self._memory_hops = max(1.0, adapt_s / hop_s)
        self._hops = _HEAD_START_S / hop_s

    def step(self, odds: float) -> float:
        self._hops += 1
        self._fast += (odds - self._fast) / min(self._hops, self._memory_hops)
        self._slow += (odds - self._slow) / min(self._hops, _SLOWER * self._memory_hops)
        return odds - self._fast + min(max(self._slow, self._low), self._high)


class Readout:
    """Re-centres and calibrates the log-odds of clean windows, if the model has arrays for that."""

    def __init__(self, model: Model, hop_s: float) -> None:
        size = len(model.outputs) - 1
        self._recentrings: list[Recentring] = []
        self._calibration: list[tuple[list[float], float]] = []
        if "centres" in model.arrays:
            centres, adapt_s = model.array("centres", 2, size), float(model.parameters["adapt_s"])
            self._recentrings = [
                Recentring(rest, overall, adapt_s, hop_s) for rest, overall in centres.T.tolist()
            ]
        if "gains" in model.arrays:
            gains, shifts = model.array("gains", size, size), model.array("shifts", size)
            self._calibration = list(zip(gains.tolist(), shifts.tolist(), strict=True))

    def step(self, odds: Floats) -> Floats:
        """Return every class's probability, from the other classes' log-odds against rest."""
        logits = odds.tolist()  # For so few numbers, floats are several times faster than arrays.
        if self._recentrings:
            logits = list(map(Recentring.step, self._recentrings, logits))
        if self._calibration:
            logits = [sum(map(mul, gains, logits)) + shift for gains, shift in self._calibration]
        if len(logits) == 1:  # Two classes are the usual case, and have a shorter formula.
            ratio = math.exp(min(max(logits[0], -700.0), 700.0))
            return np.array((1 / (1 + ratio), ratio / (1 + ratio)))
        logits = [0.0, *logits]
        top = max(logits)
        # The floor keeps every probability above zero, so that its logarithm exists.
        shares = [math.exp(max(logit - top, -700.0)) for logit in logits]
        total = sum(shares)
        return np.array([share / total for share in shares])
