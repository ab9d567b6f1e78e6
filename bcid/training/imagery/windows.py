"""The windows that a classifier learns from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.training.imagery.trials import Trial

_STRIDE_S = 0.25


@dataclass(frozen=True)
class Windows:
    samples_uv: Floats  # (windows, samples, channels)
    trials: Ints  # which trial each is from
    labels: Ints


def cut_windows(
    filtered: Sequence[Floats], trials: Sequence[Trial], window_s: float, rate_hz: float
) -> Windows:
    """Every clean window that lies wholly inside a trial."""
    length, stride = round(window_s * rate_hz), round(_STRIDE_S * rate_hz)
    windows, owners = [], []
    for number, trial in enumerate(trials):
        inside = filtered[trial.run][round(trial.onset_s * rate_hz) : round(trial.end_s * rate_hz)]
        for start in range(0, len(inside) - length + 1, stride):
            if np.isfinite(window := inside[start : start + length]).all():
                windows.append(window)
                owners.append(number)
    labels = [trials[number].label for number in owners]
    return Windows(np.array(windows), np.array(owners, np.int64), np.array(labels, np.int64))
