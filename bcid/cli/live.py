"""The terminal's view of a running session."""

import math
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from bcid.decoders.model import Model
from bcid.loop.inputs import PulseDone
from bcid.loop.interlock import State
from bcid.loop.records import Applied, Record, StateChange, Step
from bcid.protocols.cue import Cue
from bcid.recording.encoder import event_of
from bcid_drivers.actuator import Telemetry

_STATE_STYLES = {State.DISARMED: "bold", State.ARMED: "bold green", State.FAULT: "bold reverse red"}
_BAR_WIDTH = 30
_FRAMES_PER_S = 5


class LiveView:
    """An Observer that only takes note. Another thread draws, so a stuck terminal harms nothing."""

    def __init__(self, model: Model | None, budget_ms: float, max_rpm: float) -> None:
        self._model = model
        self._budget_ms = budget_ms
        self._max_rpm = max_rpm
        self._state = State.DISARMED
        self._step: Step | None = None
        self._cue: Cue | None = None
        self._telemetry: Telemetry | None = None
        self._pulses = 0
        self._lines: deque[tuple[float, str]] = deque(maxlen=200)

    def __call__(self, record: Record) -> None:
        match record:
            case Step():
                self._note_step(record)
            case Telemetry():
                self._telemetry = record
            case StateChange(state=state):
                self._state = state
            case Applied(item=Cue() as cue):
                self._cue = cue
            case Applied(item=PulseDone(outcome="fired")):
                self._pulses += 1
        if isinstance(record, StateChange | Applied) and (event := event_of(record)):
            self._lines.append(event)

    def _note_step(self, step: Step) -> None:
        before = self._step.command.rpm if self._step else None
        if bool(before) != bool(step.command.rpm):
            self._lines.append((step.decision.time_s, "motor off" if before else "motor on"))
        self._step = step

    @contextmanager
    def shown(self) -> Iterator[None]:
        """A panel on a terminal; a line per event where standard error is piped."""
        console = Console(stderr=True)
        if console.is_terminal:
            with Live(self, console=console, refresh_per_second=_FRAMES_PER_S, transient=True):
                yield
            return
        done = threading.Event()
        printer = threading.Thread(target=self._print_lines, args=(done,), daemon=True)
        printer.start()
        try:
            yield
        finally:
            done.set()
            printer.join(1)

    def _print_lines(self, done: threading.Event) -> None:
        while not done.wait(1 / _FRAMES_PER_S) or self._lines:
            while self._lines:
                time_s, text = self._lines.popleft()
                print(f"{time_s:7.2f} s  {text}", file=sys.stderr)

    def __rich__(self) -> RenderableType:
        step = self._step
        if step is None:
            return "Waiting for EEG..."
        grid = Table.grid(padding=(0, 2))
        state = Text(self._state.upper(), _STATE_STYLES[self._state])
        grid.add_row("State", state, f"{step.decision.time_s:.0f} s   (Ctrl-C stops)")
        if (cue := self._cue) and step.decision.time_s < cue.end_s:
            grid.add_row(
                "Cue", Text(cue.text or cue.name, "bold green" if cue.task != "rest" else "")
            )
        grid.add_row("Signal", step.decision.quality.name.lower().replace("_", "-"))
        self._add_outputs(grid, step)
        if telemetry := self._telemetry:
            measured = not math.isnan(telemetry.measured_rpm)
            rpm = telemetry.measured_rpm if measured else telemetry.setpoint_rpm
            grid.add_row("Cadence", _bar(rpm / self._max_rpm, "cyan"), f"{rpm:.0f} rpm")
        if self._pulses:
            grid.add_row("Pulses", str(self._pulses))
        share = step.latency_ms / self._budget_ms
        grid.add_row(
            "Latency", _bar(share, "yellow"), f"{step.latency_ms:.1f} of {self._budget_ms:g} ms"
        )
        return grid

    def _add_outputs(self, grid: Table, step: Step) -> None:
        if self._model is None:
            return
        values, probable = step.decision.values, self._model.kind == "classifier"
        for column, name in list(enumerate(self._model.outputs))[probable:]:  # rest goes unsaid
            value = math.nan if values is None else float(values[column])
            figure = "no decision" if values is None else f"{value:.2f}"
            grid.add_row(Text(name), *((_bar(value, "green"), figure) if probable else (figure,)))


def _bar(share: float, colour: str) -> ProgressBar:
    filled = 0.0 if math.isnan(share) else share
    return ProgressBar(1.0, filled, _BAR_WIDTH, complete_style=colour, finished_style=colour)
