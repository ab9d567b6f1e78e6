"""From a classifier's log-odds to its probabilities: re-centring, then calibration."""

import math

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.model import Model

_SLOWER = 4  # how much longer than `adapt_s` a change must last to count as a new mix of classes
_HEAD_START_S = 5.0  # the calibration counts as this much of the session


class Recentring:
    """Takes the drift out of log-odds, without labels.

    Where log-odds are linear in the features, as they are in a tangent space, subtracting their
    running mean re-centres the features on theirs. But a long rest lowers that mean too, and
    would come to look like half imagery. So a slower mean is added back, as far as it lies
    between the calibration's mean in rest and its mean overall.
    """

    def __init__(self, rest: Floats, overall: Floats, adapt_s: float, hop_s: float) -> None:
        self._low, self._high = np.minimum(rest, overall), np.maximum(rest, overall)
        self._fast, self._slow = overall.copy(), overall.copy()
        self._memory_hops = max(1.0, adapt_s / hop_s)
        self._hops = _HEAD_START_S / hop_s

    def step(self, odds: Floats) -> Floats:
        self._hops += 1
        self._fast += (odds - self._fast) / min(self._hops, self._memory_hops)
        self._slow += (odds - self._slow) / min(self._hops, _SLOWER * self._memory_hops)
        return odds - self._fast + np.minimum(np.maximum(self._slow, self._low), self._high)


class Readout:
    """Each step is taken only if the model has its arrays. It sees clean windows alone."""

    def __init__(self, model: Model, hop_s: float) -> None:
        size = len(model.outputs) - 1
        self._recentring = self._calibration = None
        if "centres" in model.arrays:
            rest, overall = model.array("centres", 2, size)
            self._recentring = Recentring(rest, overall, float(model.parameters["adapt_s"]), hop_s)
        if "gains" in model.arrays:
            self._calibration = model.array("gains", size, size), model.array("shifts", size)

    def step(self, odds: Floats) -> Floats:
        """Probabilities of all the classes, from the log-odds of the others against rest."""
        if self._recentring:
            odds = self._recentring.step(odds)
        if self._calibration:
            gains, shifts = self._calibration
            odds = gains @ odds + shifts
        if len(odds) == 1:  # the usual case, without the lists
            ratio = math.exp(min(max(odds.item(), -700.0), 700.0))
            return np.array((1 / (1 + ratio), ratio / (1 + ratio)))
        logits = [0.0, *odds.tolist()]
        top = max(logits)
        # The floor keeps every probability above zero, so that its logarithm exists.
        shares = [math.exp(max(logit - top, -700.0)) for logit in logits]
        total = sum(shares)
        return np.array([share / total for share in shares])
