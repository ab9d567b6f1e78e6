"""The state, large enough to read across a room, and whatever needs the operator."""

import re
from typing import NamedTuple

from PySide6.QtWidgets import QFrame

from bcid.monitor import theme
from bcid.monitor.daemon import ANONYMOUS, Daemon
from bcid.monitor.symbols import Sign, Symbol
from bcid.monitor.widgets import Button, Notice, Text, column, row


class _Look(NamedTuple):
    word: str
    sign: Sign
    meaning: str
    paper: str
    ink: str = theme.PAGE


_LOOKS = {
    "disarmed": _Look(
        "DISARMED", "square", "The motor and the stimulator are off.", theme.RAISED, theme.TEXT
    ),
    "armed": _Look(
        "ARMED", "play", "The motor or the stimulator can start at any moment.", theme.GREEN
    ),
    "fault": _Look(
        "FAULT", "warning", "The motor and the stimulator were switched off.", theme.AMBER
    ),
    "lost": _Look(
        "NO CONNECTION", "cross", "If anything moves, press the emergency stop.", theme.TEXT
    ),
}
_COMMAND_HINT = re.compile(r" \(bcid ctl [^)]*\)")  # here there is a button for it
_DOING = {
    "idle": "No session",
    "starting": "Starting a session",
    "electrodes": "Checking the electrodes",
    "calibration": "Calibrating",
    "therapy": "Therapy",
    "recording": "Recording",
}


class Banner(QFrame):
    def __init__(self, daemon: Daemon) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._daemon = daemon
        self._symbol = Symbol(44)
        self.state = Text("", "state")
        self.doing, self._meaning = Text("", "doing", wrap=True), Text(wrap=True)
        words = column(None, self.doing, self._meaning, None, spacing=2)
        layout = row(self._symbol, self.state, words, spacing=20)
        layout.setContentsMargins(18, 0, 18, 0)
        layout.setStretch(2, 1)
        self.setLayout(layout)

    def refresh(self) -> None:
        look = _LOOKS[self._daemon.status.get("state", "lost")]
        self.doing.setText(self._describe())
        if look.word != self.state.text():
            self._symbol.show_sign(look.sign, look.ink)
            self.state.setText(look.word)
            self._meaning.setText(look.meaning)
            self.setStyleSheet(f"QFrame {{ background: {look.paper}; color: {look.ink} }}")

    def _describe(self) -> str:
        if not (status := self._daemon.status):
            return "The state of the rig is unknown"
        activity: str = status["activity"]
        parts = [_DOING.get(activity, activity)]
        if status["session"] and status["session"]["paused"]:
            parts[0] += ": PAUSED"
        if status["participant"] != ANONYMOUS:
            parts.append(status["participant"])
        return "  ·  ".join(parts + ["Simulated rig"] * status["simulated"])


class Alert(Notice):
    """The most urgent thing that is wrong, with its remedy."""

    def __init__(self, daemon: Daemon) -> None:
        self.clear = Button("Clear the fault", lambda: daemon.ask("clear"), "primary")
        self.dismiss = Button("Dismiss", lambda: daemon.complain(None))
        super().__init__("alert", self.clear, self.dismiss)
        self._daemon = daemon

    def refresh(self) -> None:
        fault = self._daemon.status.get("fault")
        self.clear.setVisible(bool(fault))
        self.dismiss.setVisible(bool(self._daemon.refusal and not fault))
        if trouble := self._trouble():
            self.tell("warning", theme.AMBER, *trouble)
        else:
            self.hide()

    def _trouble(self) -> tuple[str, str] | None:
        daemon, refusal = self._daemon, self._daemon.refusal
        if not daemon.status:
            return self._disconnection()
        if daemon.heartbeat.get("loop_alive") is False:
            return "The daemon's loop is stuck.", "Press the emergency stop and restart the daemon."
        if fault := daemon.status["fault"]:
            still = refusal and fault["cause"] in refusal.cause  # clearing it was refused
            remedy = _COMMAND_HINT.sub("", fault["remedy"])
            return refusal.cause if refusal and still else fault["cause"], remedy
        return (refusal.cause, refusal.remedy) if refusal else None

    def _disconnection(self) -> tuple[str, str] | None:
        if self._daemon.stop_owed:
            return "The stop has not reached the daemon.", "Press the emergency stop on the rig."
        if problem := self._daemon.link.problem:
            return problem.cause, f"{problem.remedy} This window reconnects by itself."
        return None
