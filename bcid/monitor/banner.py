"""The banner that shows the rig's state across a room, and the alert that shows what is wrong."""

import re
from typing import NamedTuple

from PySide6.QtWidgets import QFrame

from bcid.monitor import theme
from bcid.monitor.daemon import Daemon
from bcid.monitor.symbols import Sign, Symbol
from bcid.monitor.widgets import Brief, Button, Notice, Text, column, row
from bcid.recording.recording import ANONYMOUS


class _Look(NamedTuple):
    word: str
    sign: Sign
    meaning: str
    background: str
    foreground: str = theme.PAGE


_LOOKS = {
    "disarmed": _Look(
        "DISARMED", "square", "The motor and the stimulator are off.", theme.RAISED, theme.TEXT
    ),
    "armed": _Look("ARMED", "play", "The motor or stimulator can start at any time.", theme.GREEN),
    "paused": _Look("PAUSED", "pause", "Still armed. Nothing starts until you resume.", theme.BLUE),
    "fault": _Look(
        "FAULT", "warning", "The motor and the stimulator were switched off.", theme.AMBER
    ),
    "lost": _Look(
        "NO CONNECTION", "cross", "If anything moves, press the emergency stop.", theme.TEXT
    ),
}
# This matches a remedy's command-line hint, which is cut because the window has a button for it.
_COMMAND_HINT = re.compile(r" \((bcid ctl |--)[^)]*\)")
_DOING = {
    "idle": "",
    "starting": "Starting a session",
    "electrodes": "Checking the electrodes",
    "calibration": "Calibrating",
    "therapy": "Therapy",
    "recording": "Recording",
}


class Banner(QFrame):
    """The rig's state in large letters, with its meaning and the current activity."""

    def __init__(self, daemon: Daemon) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._daemon = daemon
        self._symbol = Symbol(30)
        self.state, self.doing = Text("", "state"), Brief("doing", lines=1)
        self.meaning = Brief("meaning", lines=1)
        top = row(self.state, self.doing, spacing=12)
        top.setStretch(1, 1)
        layout = row(self._symbol, column(None, top, self.meaning, None, spacing=0), spacing=10)
        layout.setContentsMargins(10, 0, 6, 0)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def refresh(self) -> None:
        status = self._daemon.status
        state = status.get("state", "lost")
        paused = state == "armed" and (status["session"] or {}).get("paused")
        look = _LOOKS["paused" if paused else state]
        self.doing.setText(self._describe())
        if look.word != self.state.text():
            self._symbol.show_sign(look.sign, look.foreground)
            self.state.setText(look.word)
            self.meaning.setText(look.meaning)
            colours = f"background: {look.background}; color: {look.foreground}"
            self.setStyleSheet(f"QFrame {{ {colours} }}")

    def _describe(self) -> str:
        if not (status := self._daemon.status):
            return "The state of the rig is unknown"
        activity: str = status["activity"]
        parts = ["Simulated"] * status["simulated"]
        if status["participant"] != ANONYMOUS:
            parts.append(status["participant"])
        paused = status["session"] and status["session"]["paused"]
        return " · ".join(filter(None, [*parts, "Paused" if paused else _DOING.get(activity)]))


class Alert(Notice):
    """A notice of the most urgent problem, with its remedy."""

    def __init__(self, daemon: Daemon) -> None:
        self.clear = Button("Clear the fault", lambda: daemon.ask("clear"), "primary")
        self.dismiss = Button("Dismiss", lambda: daemon.show_refusal(None))
        super().__init__("alert", self.clear, self.dismiss, brief=True)
        self._daemon = daemon

    def refresh(self) -> None:
        fault = self._daemon.status.get("fault")
        self.clear.setVisible(bool(fault))
        self.dismiss.setVisible(bool(self._daemon.refusal and not fault))
        if trouble := self.trouble():
            self.tell("warning", theme.AMBER, *trouble)
        else:
            self.hide()

    def trouble(self) -> tuple[str, str] | None:
        """Return the cause and remedy of the most urgent problem, or None if there is none."""
        daemon, refusal = self._daemon, self._daemon.refusal
        if not daemon.status:
            return self._disconnection()
        if daemon.heartbeat.get("loop_alive") is False:
            return "The daemon's loop is stuck.", "Press the emergency stop and restart the daemon."
        if fault := daemon.status["fault"]:
            # A refusal that quotes the fault means that the daemon would not clear it.
            uncleared = refusal and fault["cause"] in refusal.cause
            remedy = _COMMAND_HINT.sub("", fault["remedy"])
            return refusal.cause if refusal and uncleared else fault["cause"], remedy
        return (refusal.cause, _COMMAND_HINT.sub("", refusal.remedy)) if refusal else None

    def _disconnection(self) -> tuple[str, str] | None:
        if self._daemon.stop_unconfirmed:
            return "The stop has not reached the daemon.", "Press the emergency stop on the rig."
        if problem := self._daemon.link.problem:
            return problem.cause, f"{problem.remedy} This window reconnects by itself."
        return None
