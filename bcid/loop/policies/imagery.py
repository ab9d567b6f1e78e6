"""Imagery starts the pedals: smoothing, then a dwell above one threshold, until below another."""

import math

from bcid.config import Config
from bcid.decoders.model import Model
from bcid.loop.inputs import Input
from bcid.loop.policies import Intent, Tick


class ImageryPolicy:
    """The model's first class is rest; any other is the intention to move."""

    signals: tuple[str, ...] = ("intention", "threshold")

    def __init__(self, config: Config, model: Model, hop_s: float) -> None:
        self._settings = config.imagery
        self._rpm = config.motor.rpm
        smoothing_s = self._settings.smoothing_s
        self._weight = 1 - math.exp(-hop_s / smoothing_s) if smoothing_s else 1.0
        self._dwell_hops = max(1, round(self._settings.dwell_s / hop_s))
        self._intention: float | None = None
        self._hops_above = 0
        self._moving = False

    def step(self, tick: Tick) -> Intent:
        start_above = self._settings.start_above
        if tick.values is None:
            self._intention, self._hops_above = None, 0
            return Intent(signals=(math.nan, start_above))
        probability = 1 - float(tick.values[0])
        earlier = probability if self._intention is None else self._intention
        intention = self._intention = earlier + self._weight * (probability - earlier)
        self._hops_above = self._hops_above + 1 if intention > start_above else 0
        if self._hops_above >= self._dwell_hops:
            self._moving = True
        elif intention < self._settings.stop_below:
            self._moving = False
        return Intent(self._rpm if self._moving else 0.0, signals=(intention, start_above))

    def notice(self, item: Input) -> None:
        pass
