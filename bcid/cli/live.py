"""The terminal's view of a running session."""

import math
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from bcid.loop.cued.scoreboard import counts_text
from bcid.loop.interlock import State
from bcid.loop.records import Applied, Record, StateChange, Step
from bcid.protocols.cue import Cue
from bcid.recording.encoder import event_of
from bcid.service.learning.learner import Learner
from bcid.service.session import Session
from bcid_drivers.actuator import Telemetry

_STATE_STYLES = {State.DISARMED: "bold", State.ARMED: "bold green", State.FAULT: "bold reverse red"}
_SYMBOLS = {"cross": "+", "dot": "●", "arrow-up": "▲", "arrow-down": "▼"}
_BAR_WIDTH = 30
_FRAMES_PER_S = 10

Row = tuple[RenderableType, ...]


class LiveView:
    """An observer that keeps the latest records for another thread to draw.

    A stuck terminal therefore cannot block the loop.
    """

    def __init__(self, learner: Learner | None = None) -> None:
        self._learner = learner
        self._step: Step | None = None
        self._telemetry: Telemetry | None = None
        self._beep = False
        self._lines: deque[tuple[float, str]] = deque(maxlen=200)

    def __call__(self, record: Record) -> None:
        if isinstance(record, Step):
            before = self._step.command.rpm if self._step else None
            if bool(before) != bool(record.command.rpm):
                self._lines.append((record.decision.time_s, "motor off" if before else "motor on"))
            self._step = record
        elif isinstance(record, Telemetry):
            self._telemetry = record
        elif isinstance(record, StateChange | Applied) and (event := event_of(record)):
            self._lines.append(event)
            self._beep |= isinstance(record, Applied) and getattr(record.item, "beep", False)

    @contextmanager
    def shown(self, session: Session) -> Iterator[None]:
        """Draw a panel on a terminal, or print a line per event if standard error is piped."""
        console, done = Console(stderr=True), threading.Event()
        show = self._draw_panel if console.is_terminal else self._print_lines
        thread = threading.Thread(target=show, args=(session, console, done), daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join(1)

    def _print_lines(self, session: Session, console: Console, done: threading.Event) -> None:
        told = 0
        while not done.wait(1 / _FRAMES_PER_S) or self._lines:
            for found in session.findings[told:]:
                self._lines.append((session.engine.time_s, found["verdict"]))
                told += 1
            while self._lines:
                time_s, text = self._lines.popleft()
                print(f"{time_s:7.2f} s  {text}", file=sys.stderr)

    def _draw_panel(self, session: Session, console: Console, done: threading.Event) -> None:
        with Live(
            "Waiting for EEG...", console=console, auto_refresh=False, transient=True
        ) as live:
            while not done.wait(1 / _FRAMES_PER_S):
                if self._beep:
                    self._beep = False
                    console.bell()
                if step := self._step:
                    grid = Table.grid(padding=(0, 2))
                    for row in _rows(session, step, self._telemetry):
                        grid.add_row(*row)
                    live.update(Group(grid, *_notes(session, self._learner)))
                live.refresh()


def _rows(session: Session, step: Step, telemetry: Telemetry | None) -> Iterator[Row]:
    engine, config, timeline = session.engine, session.plan.config, session.plan.timeline
    state, time_s = engine.interlock.state, step.decision.time_s
    total_s = session.plan.duration_s
    clock = f"{time_s:.0f} s" + (f" of {total_s:.0f}" if total_s else "")
    yield "State", Text(state.upper(), _STATE_STYLES[state]), clock
    if engine.paused:
        yield "Cue", Text("PAUSED", "bold reverse")
    elif timeline:
        yield from _cue_rows(
            engine.cue, time_s, dict(zip(engine.signals, step.command.signals, strict=True))
        )
    yield "Signal", step.decision.quality.name.lower().replace("_", "-")
    yield from _output_rows(engine.outputs, step)
    if telemetry:
        sensed = not math.isnan(telemetry.measured_rpm)
        rpm = telemetry.measured_rpm if sensed else telemetry.setpoint_rpm
        yield "Cadence", _bar(rpm / config.motor.max_rpm, "cyan"), f"{rpm:.0f} rpm"
    if session.tally.pulses:
        yield "Pulses", str(session.tally.pulses)
    latency = f"{step.latency_ms:.1f} of {config.loop.budget_ms:g} ms"
    yield "Latency", _bar(step.latency_ms / config.loop.budget_ms, "yellow"), latency


def _notes(session: Session, learner: Learner | None) -> Iterator[Text]:
    """Yield the sentences under the panel: the score, what learning found, and the keys."""
    keys = "Enter pauses, Ctrl-C stops"
    if score := session.cued_score:
        yield Text(counts_text(score))
        yield Text(score["verdict"], "bold red" if score["standing"] == "alike" else "")
        yield Text(f"Difficulty: {score['rest_share']:.0%} of rest trials may be answered.")
        keys += "; + or - and then Enter makes it easier or harder"
    if learner and (progress := learner.progress):
        yield Text("Fitting: {what} ({done} of {total})".format(**progress))
    elif session.findings:
        yield Text(session.findings[-1]["verdict"])
    yield Text(keys, "dim")


def _cue_rows(cue: Cue | None, time_s: float, signals: dict[str, float]) -> Iterator[Row]:
    if cue is None:
        yield ("Cue",)
        return
    words = f"{_SYMBOLS.get(cue.shape, '')} {cue.text or cue.name}".strip()
    style = "bold" if cue.task == "rest" else "bold green"
    yield "Cue", Text(words, style), f"trial {cue.trial}" if cue.trial else ""
    if cue.shape == "sweep":
        share = (time_s - cue.onset_s) / (cue.mark_s or cue.duration_s)
        yield "", _bar(share, "green"), Text("NOW", "bold reverse green") if share >= 1 else ""
    elif cue.shape in ("bar", "score"):
        name, sign = ("ERD", -1) if cue.shape == "bar" else ("Score", 1)
        percent = signals.get(f"shown_{name.lower()}_percent", math.nan)
        yield (
            name,
            _bar(sign * percent / 100, "green"),
            "" if math.isnan(percent) else f"{percent:.0f}%",
        )


def _output_rows(outputs: tuple[str, ...], step: Step) -> Iterator[Row]:
    values = step.decision.values
    for column, name in enumerate(outputs):
        value = math.nan if values is None else float(values[column])
        figure = "no decision" if values is None else f"{value:.2f}"
        if not name.startswith("p_"):
            yield Text(name), figure
        elif column:  # The first class is rest, whose probability follows from the others'.
            yield Text(name), _bar(value, "green"), figure


def _bar(share: float, colour: str) -> ProgressBar:
    filled = 0.0 if math.isnan(share) else share
    return ProgressBar(1.0, filled, _BAR_WIDTH, complete_style=colour, finished_style=colour)
