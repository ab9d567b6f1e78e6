"""Blinding hides a participant's study arm from every observer of a session but the recorder."""

import math
from collections.abc import Sequence
from dataclasses import replace

from bcid.loop.inputs import PulseDone
from bcid.loop.policies.cued import TRUE_SIGNALS
from bcid.loop.records import Applied, Observer, Record, Step
from bcid_drivers.actuator import Telemetry


def shown_signals(signals: Sequence[str]) -> tuple[str, ...]:
    return tuple(name for name in signals if name not in TRUE_SIGNALS)


class Blind:
    """This observer passes records on with only what the participant is shown, in either arm."""

    def __init__(self, signals: Sequence[str], observers: Sequence[Observer]) -> None:
        measured = [name.removeprefix("shown_") for name in shown_signals(signals)]
        shown = [f"shown_{name}" if f"shown_{name}" in signals else name for name in measured]
        self._columns = [
            (signals.index(true), signals.index(displayed))
            for true, displayed in zip(measured, shown, strict=True)
        ]
        self._observers = observers
        self._pulses = 0

    def __call__(self, record: Record) -> None:
        shown = self._shown(record)
        for observer in self._observers:
            observer(shown)

    def _shown(self, record: Record) -> Record:
        match record:
            case Step():
                return self._shown_step(record)
            case Applied(item=PulseDone(outcome="fired" | "sham") as pulse):
                self._pulses += 1
                return record._replace(item=replace(pulse, outcome="fired"))
            case Telemetry():
                return record._replace(pulses=self._pulses)
        return record

    def _shown_step(self, step: Step) -> Step:
        decision, command, values = step.decision, step.command, step.command.signals
        # A sham signal must be NaN whenever the true one is, or an artifact would reveal the arm.
        signals = [math.nan if math.isnan(values[t]) else values[s] for t, s in self._columns]
        pulse = command.pulse._replace(sham=False) if command.pulse is not None else None
        # The model's outputs are withheld, as they agree with the feedback only in the active arm.
        outputs = None if decision.values is None else decision.values[:0]
        return step._replace(
            decision=decision._replace(values=outputs, score=math.nan),
            command=command._replace(pulse=pulse, signals=signals),
        )
