"""Self-paced imagery therapy.

The pedals start once the smoothed intention has stayed above one threshold for the dwell time, and
stop when it falls below another.
"""

import math
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bcid.arrays import Floats
from bcid.config import Config
from bcid.config.imagery import Imagery
from bcid.decoders.model import Model, damaged
from bcid.loop.policies import Intent, Policy, Tick
from bcid.protocols.cue import Cue
from bcid.therapies import therapy_for

_LOWEST_START = 0.6  # However quiet the calibration's rest was, imagery must be likelier than rest.
_UNTESTED_START = 0.85

Probability = Annotated[float, Field(ge=0, le=1)]


class Tuning(BaseModel):
    """The parameters of a model that the imagery policies read."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    classes: dict[str, tuple[str, ...]] = {}  # These map classes to event names, rest first.
    cadences_rpm: tuple[float, ...] = ()  # Each class after rest has one. 0 means motor.rpm.
    rest_minutes: float = Field(0.0, ge=0)  # This is the length of the held-out rest.
    rest_peaks: tuple[Probability, ...] = ()  # Each rise in that rest sustained such a level.
    imagery_level: Probability = 0.0  # Held-out imagery seldom fell below this level.

    def start_above(self, settings: Imagery) -> float:
        """Return the start threshold that gives the configured rate of false starts.

        New rest of the same length passes the kth highest of the held-out peaks about k times.
        """
        if settings.start_above is not None:
            return settings.start_above
        if not self.rest_minutes:
            return max(_UNTESTED_START, settings.stop_below)
        rank = max(1, math.floor(settings.false_starts_per_min * self.rest_minutes))
        peaks = sorted(self.rest_peaks, reverse=True)[rank - 1 :]
        return max(_LOWEST_START, settings.stop_below, *peaks[:1])


class Smoother:
    """Exponential smoothing that starts afresh after a hop without a decision."""

    def __init__(self, smoothing_s: float, hop_s: float) -> None:
        self._weight = 1 - math.exp(-hop_s / smoothing_s) if smoothing_s else 1.0
        self._means: list[float] = []

    def step(self, values: Floats | None) -> list[float]:
        means = [] if values is None else values.tolist()
        if means:
            for place, earlier in enumerate(self._means):
                means[place] = earlier + self._weight * (means[place] - earlier)
        self._means = means
        return means


class Dwell:
    """A timer that tells whether a condition has held for the dwell time."""

    def __init__(self, dwell_s: float, hop_s: float) -> None:
        self.hops = max(1, round(dwell_s / hop_s))
        self._held = 0

    def step(self, condition: bool) -> bool:
        self._held = self._held + 1 if condition else 0
        return self._held >= self.hops


class ImageryPolicy(Policy):
    """Turns the pedals while a class other than rest is detected, at that class's cadence.

    Passive pedalling looks like weak imagery. So a bout that reached the level of the person's
    imagery ends when it falls from there, and every bout must be followed by rest.
    """

    signals: tuple[str, ...] = ("intention", "threshold")

    def __init__(self, config: Config, model: Model, hop_s: float) -> None:
        settings, tuning = config.imagery, read_imagery_tuning(model)
        self._cued = therapy_for(model.policy, config).needs_cues
        self._events = {name for names in list(tuning.classes.values())[1:] for name in names}
        cadences_rpm = tuning.cadences_rpm or [0.0] * (len(model.outputs) - 1)
        self._cadences_rpm = [rpm or config.motor.rpm for rpm in cadences_rpm]
        self.top_rpm = max(self._cadences_rpm, default=0.0)
        self._start_above, self._stop_below = tuning.start_above(settings), settings.stop_below
        self._imagery_level = tuning.imagery_level
        self._smoother = Smoother(settings.smoothing_s, hop_s)
        self._rising, self._fading, self._changing = (
            Dwell(settings.dwell_s, hop_s) for _ in range(3)
        )
        self._rpm = 0.0  # This is the requested cadence.
        self._reached = False  # True once this bout has reached the level of imagery.
        self._rested = True  # True once the intention has been low after the motor last ran.

    def step(self, tick: Tick) -> Intent:
        means = self._smoother.step(tick.values)
        intention = 1 - means[0] if means else math.nan
        allowed = bool(means) and self._allows_start(tick.cue)
        self._rested = not tick.rpm and (self._rested or intention < self._stop_below)
        rose = self._rising.step(allowed and self._rested and intention > self._start_above)
        if rose:
            self._rpm, self._reached = self._likeliest_rpm(means), False
        elif not (allowed and tick.rpm and self._holds(intention)):
            self._rpm = 0.0
        elif self._rpm and self._changing.step(self._likeliest_rpm(means) != self._rpm):
            self._rpm = self._likeliest_rpm(means)
        return Intent(self._rpm, None, (intention, self._start_above))

    def _allows_start(self, cue: Cue | None) -> bool:
        if not self._cued:
            return True
        return cue is not None and (cue.task == "imagine" or cue.name in self._events)

    def _holds(self, intention: float) -> bool:
        self._reached |= intention >= self._imagery_level
        faded = self._fading.step(self._reached and intention < self._imagery_level)
        return intention >= self._stop_below and not faded

    def _likeliest_rpm(self, means: list[float]) -> float:
        others = means[1:]
        return self._cadences_rpm[others.index(max(others))]


def read_imagery_tuning(model: Model) -> Tuning:
    try:
        tuning = Tuning.model_validate(model.parameters)
    except ValidationError as error:
        raise damaged("The model", f"its {error.errors()[0]['loc'][0]} cannot be read") from error
    if len(tuning.cadences_rpm) not in (0, len(model.outputs) - 1):
        raise damaged("The model", "its cadences do not match its classes")
    return tuning
