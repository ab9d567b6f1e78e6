"""Decoded speed or activation sets the cadence: smoothing, a dead band and limits."""

import math

from bcid.config import Config
from bcid.decoders.model import Model, damaged
from bcid.loop.inputs import Input
from bcid.loop.policies import Intent, Tick


class CadencePolicy:
    """Effort is the first output's distance from rest, as a share of that seen in calibration.

    The model's `effort` is (rest, gain above rest, gain below). A velocity has both gains. An
    activation has one, so that an estimate on the wrong side of rest moves nothing.
    """

    signals: tuple[str, ...] = ("intention", "threshold")

    def __init__(self, config: Config, model: Model, hop_s: float) -> None:
        self._settings = settings = config.continuous
        try:
            self._rest, self._above, self._below = model.array("effort", 3).tolist()
        except (KeyError, ValueError) as error:
            raise damaged("The model", "it has no scale of effort") from error
        is_cadence = model.outputs[0].casefold().endswith("_rpm") and self._above > 0
        usual_rpm = self._rest + 1 / self._above if is_cadence else config.motor.rpm
        self._full_rpm = min(settings.full_rpm or usual_rpm, config.motor.max_rpm)
        self._weight = 1 - math.exp(-hop_s / settings.smoothing_s) if settings.smoothing_s else 1.0
        self._effort: float | None = None
        self._moving = False

    def step(self, tick: Tick) -> Intent:
        settings = self._settings
        if tick.values is None:
            self._effort = None
            return Intent(signals=(math.nan, settings.dead_band))
        distance = float(tick.values[0]) - self._rest
        now = min(1.0, max(distance * self._above, -distance * self._below, 0.0))
        earlier = now if self._effort is None else self._effort
        effort = self._effort = earlier + self._weight * (now - earlier)
        self._moving = effort > (settings.stop_below if self._moving else settings.dead_band)
        rpm = min(self._full_rpm, max(settings.min_rpm, effort * self._full_rpm))
        return Intent(rpm if self._moving else 0.0, signals=(effort, settings.dead_band))

    def notice(self, item: Input) -> None:
        pass
