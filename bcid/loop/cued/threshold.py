"""The level of summed evidence that answers a trial."""

from collections import deque
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

_CALIBRATION_WEIGHT = 4.0  # At first, the calibration counts as this many of the session's trials.
_RECENT_TRIALS = 30
_FLOOR = 0.25


class Threshold:
    """Follows the peaks of rest trials, so that about `rest_share` of them are answered.

    A strong decoder's rest trials never rise, and their quantile would answer on the first hop
    of noise. So the level has a floor, a quarter of what a random walk's peak would give, and such
    a person's rest trials are answered less often than the share allows.
    """

    def __init__(self, calibration_peaks: Sequence[float], rest_share: float) -> None:
        self._calibration_peaks = tuple(calibration_peaks)
        self._session_peaks: deque[float] = deque(maxlen=_RECENT_TRIALS)
        self.level = 0.0
        self.set_share(rest_share)

    def set_share(self, rest_share: float) -> None:
        self.rest_share = rest_share
        walk = NormalDist().inv_cdf(1 - rest_share / 2)
        known = self._calibration_peaks or self._session_peaks
        self.level = max(self._quantile(1 - rest_share), _FLOOR * walk) if known else walk

    def add_rest_peak(self, peak: float) -> None:
        self._session_peaks.append(peak)
        self.set_share(self.rest_share)

    def _quantile(self, share: float) -> float:
        count = len(self._calibration_peaks)
        fading = 1 - len(self._session_peaks) / (_RECENT_TRIALS + 1)
        each = fading * min(1.0, _CALIBRATION_WEIGHT / max(1, count))
        peaks = np.array([*self._calibration_peaks, *self._session_peaks])
        weights = np.array([each] * count + [1.0] * len(self._session_peaks))[peaks.argsort()]
        places = (weights.cumsum() - weights / 2) / weights.sum()
        return float(np.interp(share, places, np.sort(peaks)))
