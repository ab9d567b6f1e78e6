"""The conversion of a classifier's score on each hop into evidence for imagery."""

from typing import TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bcid.arrays import Floats
from bcid.decoders.model import Model, damaged
from bcid.errors import InputError

PARAMETER = "cued"  # A model's parameters hold its CuedTuning under this key.
MOST_PEAKS = 40
_MEMORY_S = 15.0
_SLOW_MEMORY_S = 60.0
_HEAD_START_S = 5.0  # The calibration's mean counts as this many seconds of the session.
_LARGEST = 3.0  # Evidence is clipped to this many standard deviations, so no one hop answers.

Summed = TypeVar("Summed", float, Floats)


class CuedTuning(BaseModel):
    """The statistics for cued therapy that training measured on held-out trials."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    start_s: float = Field(ge=0, le=60)  # Evidence counts from this long after the cue.
    mean: float  # This is the mean score.
    rest_mean: float  # This is the mean score in rest trials.
    spread: float = Field(gt=0)  # This is the score's standard deviation about its running mean.
    # These are the peaks of the summed evidence in rest trials.
    rest_peaks: tuple[float, ...] = Field((), max_length=MOST_PEAKS)


def read_tuning(model: Model) -> CuedTuning:
    """Return a model's tuning for cued therapy, or say why it has none."""
    if PARAMETER not in model.parameters:
        raise InputError(
            "This model has no thresholds for cued therapy: bcid 0.1.0 trained it, or its trials "
            "were too short.",
            "Run bcid train on its calibration again.",
        )
    try:
        return CuedTuning.model_validate(model.parameters[PARAMETER])
    except ValidationError as error:
        raise damaged("The model", "its thresholds for cued therapy cannot be read") from error


class Baseline:
    """Turns scores into evidence: standard deviations above their running mean.

    The running mean takes out drift and the change of cap, without labels. But it also sinks when
    the person stops trying, and rest would then come to look like half imagery. So half of any
    lasting fall towards the calibration's rest is not followed.
    """

    def __init__(self, tuning: CuedTuning, hop_s: float) -> None:
        self._mean, self._spread = tuning.mean, tuning.spread
        self._lowest = min(tuning.rest_mean, tuning.mean)
        self._fast = self._slow = tuning.mean
        self._hop_s = hop_s
        self._seen_s = _HEAD_START_S

    def step(self, score: float) -> float:
        self._seen_s += self._hop_s
        self._fast += (score - self._fast) * self._hop_s / min(self._seen_s, _MEMORY_S)
        self._slow += (score - self._slow) * self._hop_s / min(self._seen_s, _SLOW_MEMORY_S)
        fall = self._mean - min(max(self._slow, self._lowest), self._mean)
        evidence = (score - self._fast - fall / 2) / self._spread
        return min(max(evidence, -_LARGEST), _LARGEST)


def weighed(total: Summed, summed_s: Summed) -> Summed:
    """Scale the evidence summed over `summed_s` seconds, for comparison with the threshold.

    The sum is divided by a slowly growing number, so that an early answer needs a little less.
    """
    return total / (summed_s + 0.5) ** 0.25
