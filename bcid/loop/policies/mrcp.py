"""Paired stimulation: one pulse per movement, to reach the cortex at the peak negativity (PN)."""

import math

from bcid.config import Config
from bcid.decoders.model import Model, damaged
from bcid.errors import InputError
from bcid.loop.inputs import Input, Pause, PulseDone
from bcid.loop.policies import Intent, Policy, Pulse, Tick
from bcid.protocols.cue import Cue

_SCHEDULE_AHEAD_S = 0.2  # A late hop then costs no pulse, and the clocks have no time to drift.
_LEAST_AHEAD_S = 0.01  # This is added to the budget, for the command to reach the controller.
_PEAK_WITHIN_S = 0.6  # The evidence peaks within this time after a trigger.
_AFTERMATH_S = 3.0  # Recording goes on this long after the last pulse, to complete its epoch.


class Dose:
    """Counts the pulses that the controller confirms, and notes where each fell."""

    signals = ("pulse_s", "pulse_from_pn_ms")

    def __init__(self, config: Config) -> None:
        settings, stimulator = config.mrcp, config.stimulator
        if settings.stimulator_delay_ms > stimulator.blank_ms:
            raise InputError(
                "The stimulus would come after the EEG's blanking has ended.",
                "Raise stimulator.blank_ms above mrcp.stimulator_delay_ms.",
            )
        self._target = min(settings.target_pulses, stimulator.max_pulses)
        self._delay_s = settings.stimulator_delay_ms / 1000
        self._count = 0
        self.latest_s = math.nan

    def count(self, item: Input) -> bool:
        """Count the input if it reports a pulse, and say whether it did."""
        if not (isinstance(item, PulseDone) and item.outcome in ("fired", "sham")):
            return False
        self._count += 1
        self.latest_s = item.time_s
        return True

    @property
    def complete(self) -> bool:
        return self._count >= self._target

    def is_over(self, time_s: float) -> bool:
        return self.complete and not time_s < self.latest_s + _AFTERMATH_S

    def note(self, pn_s: float) -> tuple[float, float]:
        """Return the latest pulse's time, and its stimulus's delay from PN in ms (early is < 0)."""
        return self.latest_s, (self.latest_s + self._delay_s - pn_s) * 1000


class CuedPolicy(Policy):
    """Schedules each pulse on the controller's clock, from the cue's mark and the learned PN."""

    signals: tuple[str, ...] = Dose.signals

    def __init__(self, config: Config, model: Model, hop_s: float) -> None:
        settings = config.mrcp
        self._dose = Dose(config)
        self._sham = settings.sham
        self._event = model.parameters.get("event")
        self._mark_to_pn_s = _number(model, "pn_s") + settings.display_delay_ms / 1000
        self._early_s = (settings.lead_ms + settings.stimulator_delay_ms) / 1000
        self._least_ahead_s = config.loop.budget_ms / 1000 + _LEAST_AHEAD_S
        self._ahead_s = max(_SCHEDULE_AHEAD_S, self._least_ahead_s + 2 * hop_s)
        self._next_pn_s = self._scheduled_pn_s = math.nan
        self._noted = (math.nan, math.nan)

    def notice(self, item: Input) -> None:
        if isinstance(item, Cue) and (mark_s := self._mark_s(item)) is not None:
            self._next_pn_s = item.onset_s + mark_s + self._mark_to_pn_s
        elif isinstance(item, Pause):
            self._next_pn_s = math.nan
        elif self._dose.count(item):
            self._noted = self._dose.note(self._scheduled_pn_s)

    def step(self, tick: Tick) -> Intent:
        pulse = None
        at_s = self._next_pn_s - self._early_s
        due = self._least_ahead_s <= at_s - tick.time_s <= self._ahead_s
        if due and tick.armed and tick.values is not None and not self._dose.complete:
            pulse = Pulse(at_s, self._sham)
            self._scheduled_pn_s, self._next_pn_s = self._next_pn_s, math.nan
        return Intent(pulse=pulse, signals=self._noted, finished=self._dose.is_over(tick.time_s))

    def _mark_s(self, cue: Cue) -> float | None:
        if cue.task == "dorsiflex":
            return cue.mark_s
        return 0.0 if cue.name == self._event else None


class SelfPacedPolicy(Policy):
    """Fires a pulse as soon as the detector triggers.

    That movement's PN is known only afterwards: the evidence peaks a fixed time after it. So a
    pulse's distance from PN is noted once the peak has passed.
    """

    signals: tuple[str, ...] = ("threshold", *Dose.signals)

    def __init__(self, config: Config, model: Model, hop_s: float) -> None:
        self._dose = Dose(config)
        self._sham = config.mrcp.sham
        self._threshold = _number(model, "threshold")
        self._pn_to_peak_s = _number(model, "pn_to_peak_s")
        self._trigger_s = self._peak_s = math.nan
        self._peak = -math.inf
        self._noted = (math.nan, math.nan)

    def notice(self, item: Input) -> None:
        self._dose.count(item)

    def step(self, tick: Tick) -> Intent:
        pulse = None
        if tick.values is not None:
            if tick.values[0] and tick.armed and not self._dose.complete:
                pulse = Pulse(sham=self._sham)
                self._trigger_s, self._peak = tick.time_s, -math.inf
            if tick.values[1] > self._peak:
                self._peak, self._peak_s = float(tick.values[1]), tick.time_s
        if tick.time_s >= self._trigger_s + _PEAK_WITHIN_S:
            if self._dose.latest_s > self._trigger_s - _PEAK_WITHIN_S:  # Otherwise it was refused.
                self._noted = self._dose.note(self._peak_s - self._pn_to_peak_s)
            self._trigger_s = math.nan
        signals = (self._threshold, *self._noted)
        return Intent(pulse=pulse, signals=signals, finished=self._dose.is_over(tick.time_s))


def _number(model: Model, name: str) -> float:
    value = model.parameters.get(name)
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise damaged("The model", f"its {name} is not a number")
    return float(value)
