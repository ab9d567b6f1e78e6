"""Imagery turns the pedals: smoothing, then a dwell above one threshold, until below another."""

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

_LOWEST_START = 0.6  # however quiet the calibration's rest was, imagery must be the likelier
_UNTESTED_START = 0.85

Probability = Annotated[float, Field(ge=0, le=1)]


class Tuning(BaseModel):
    """What the policy reads from a model's parameters."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    classes: dict[str, tuple[str, ...]] = {}  # each with its events; rest comes first
    cadences_rpm: tuple[float, ...] = ()  # of each class after rest; 0 stands for motor.rpm
    rest_minutes: float = Field(0.0, ge=0)  # of held-out calibration
    rest_peaks: tuple[Probability, ...] = ()  # the level that each rise in that rest sustained
    imagery_level: Probability = 0.0  # held-out imagery seldom fell below it

    def start_above(self, settings: Imagery) -> float:
        """Fresh rest passes the kth highest of the peaks about k times in as many minutes."""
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
    """Whether a condition has held for long enough."""

    def __init__(self, dwell_s: float, hop_s: float) -> None:
        self.hops = max(1, round(dwell_s / hop_s))
        self._held = 0

    def step(self, condition: bool) -> bool:
        self._held = self._held + 1 if condition else 0
        return self._held >= self.hops


class ImageryPolicy(Policy):
    """The model's first class is rest; any other is the intention to move, at its own cadence.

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
        self._rpm = 0.0  # the requested cadence
        self._reached = False  # this bout has been at the level of imagery
        self._rested = True  # the intention has been low since the motor last ran

    def step(self, tick: Tick) -> Intent:
        means = self._smoother.step(tick.values)
        intention = 1 - means[0] if means else math.nan
        invited = bool(means) and self._invites(tick.cue)
        self._rested = not tick.rpm and (self._rested or intention < self._stop_below)
        rose = self._rising.step(invited and self._rested and intention > self._start_above)
        if rose:
            self._rpm, self._reached = self._likeliest_rpm(means), False
        elif not (invited and tick.rpm and self._holds(intention)):
            self._rpm = 0.0
        elif self._rpm and self._changing.step(self._likeliest_rpm(means) != self._rpm):
            self._rpm = self._likeliest_rpm(means)
        return Intent(self._rpm, None, (intention, self._start_above))

    def _invites(self, cue: Cue | None) -> bool:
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
