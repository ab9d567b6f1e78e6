"""The windows that a classifier learns from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.training.imagery.trials import Trial

_STRIDE_S = 0.25
_BATCH = 64  # This many windows are copied at once, to bound memory.


@dataclass(frozen=True)
class Windows:
    """Overlapping windows, which stay views of the filtered runs until they are asked for."""

    views: Sequence[Floats]  # Each is (samples, channels).
    labels: Ints

    @property
    def samples_uv(self) -> Floats:
        """Return a copy of all the windows, as (windows, samples, channels)."""
        return np.array(self.views)

    def map(self, measure: Callable[[Floats], Floats]) -> Floats:
        """Apply a function of (windows, channels, samples) in batches, and join the results."""
        batches = (self.views[at : at + _BATCH] for at in range(0, len(self.views), _BATCH))
        return np.concatenate([measure(np.array(each).transpose(0, 2, 1)) for each in batches])


def cut_windows(
    filtered: Sequence[Floats], trials: Sequence[Trial], window_s: float, rate_hz: float
) -> Windows:
    """Return every clean window that lies inside a trial, or that ends as it is answered."""
    length, stride = round(window_s * rate_hz), round(_STRIDE_S * rate_hz)
    windows, labels = [], []
    for trial in trials:
        first_s, repeats = trial.windows(window_s, _STRIDE_S)
        first = round((first_s - window_s) * rate_hz) + length
        for end in range(first, round(trial.end_s * rate_hz) + 1, stride):
            window = filtered[trial.run][max(0, end - length) : end]
            if len(window) == length and np.isfinite(window).all():
                windows += [window] * repeats
                labels += [trial.label] * repeats
    return Windows(windows, np.array(labels, np.int64))
