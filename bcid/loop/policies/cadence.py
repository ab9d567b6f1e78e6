"""Continuous therapy: decoded speed or activation sets the cadence, smoothed and within limits."""

import math

from bcid.config import Config
from bcid.decoders.model import Model, damaged
from bcid.loop.policies import Intent, Policy, Tick


def is_cadence(target: str) -> bool:
    """Return whether a target of this name is a cadence in revolutions per minute."""
    return target.casefold().endswith("_rpm")


class CadencePolicy(Policy):
    """Sets the cadence in proportion to the decoded effort.

    Effort is the first output's distance from rest, as a share of that seen in calibration.
    The model's `effort` is (rest, gain above rest, gain below). A velocity has both gains. An
    activation has one, so that an estimate on the wrong side of rest moves nothing.

    A decoder that has no evidence answers with the target's mean, which is not rest. So the
    thresholds are shares of the way from that mean to full effort.

    After the stream's start, a gap or an artifact, the high-pass rings like a slow potential. So
    the pedals stay still until the EEG has been clean for its time constant, `settling_s`.
    """

    signals: tuple[str, ...] = ("intention", "threshold")

    def __init__(self, config: Config, model: Model, hop_s: float) -> None:
        settings = config.continuous
        try:
            self._rest, self._above, self._below = model.array("effort", 3).tolist()
            idle = self._effort_of(float(model.array("target_centre", len(model.outputs))[0]))
        except (KeyError, ValueError) as error:
            raise damaged("The model", "it has no scale of effort") from error
        if not isinstance(settling_s := model.parameters.get("settling_s", 0.0), int | float):
            raise damaged("The model", "its settling_s is not a number")
        self._hold_s = settling_s - model.window_s  # A decision has had a clean window already.
        self._still_until_s = 0.0
        self._start_above = idle + settings.dead_band * (1 - idle)
        self._stop_below = idle + settings.stop_below * (1 - idle)
        in_rpm = is_cadence(model.outputs[0]) and self._above > 0
        usual_rpm = self._rest + 1 / self._above if in_rpm else config.motor.rpm
        self.top_rpm = min(settings.full_rpm or usual_rpm, config.motor.max_rpm)
        self._min_rpm = settings.min_rpm
        self._weight = 1 - math.exp(-hop_s / settings.smoothing_s) if settings.smoothing_s else 1.0
        self._effort: float | None = None
        self._moving = False

    def step(self, tick: Tick) -> Intent:
        if tick.values is None:
            self._effort, self._still_until_s = None, tick.time_s + self._hold_s
            return Intent(signals=(math.nan, self._start_above))
        now = self._effort_of(float(tick.values[0]))
        earlier = now if self._effort is None else self._effort
        effort = self._effort = earlier + self._weight * (now - earlier)
        self._moving = effort > (self._stop_below if self._moving else self._start_above)
        self._moving &= tick.time_s >= self._still_until_s
        rpm = min(self.top_rpm, max(self._min_rpm, effort * self.top_rpm))
        return Intent(rpm if self._moving else 0.0, signals=(effort, self._start_above))

    def _effort_of(self, value: float) -> float:
        distance = value - self._rest
        return min(1.0, max(distance * self._above, -distance * self._below, 0.0))
