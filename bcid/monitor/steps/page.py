"""What every step has in common."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QLineEdit, QWidget

from bcid.monitor.daemon import Daemon
from bcid.monitor.widgets import Button, Part, Text, column


class Standing(NamedTuple):
    """Where a step stands, for its tab."""

    state: Literal["waiting", "ready", "running", "done", "trouble"]
    text: str


class Page(QFrame):
    title = ""
    wide = False  # it needs more room than the plots

    finished = Signal()  # on to the next step

    def __init__(self, daemon: Daemon) -> None:
        super().__init__()
        self.setObjectName("card")
        self.daemon = daemon

    def arrange(self, *parts: Part) -> None:
        self.setLayout(column(*parts, spacing=10, margin=14))

    def refresh(self) -> None:
        raise NotImplementedError

    def standing(self) -> Standing:
        """Called only while there is a status."""
        raise NotImplementedError

    def ready_unless_waiting(self, verb: str, ready: str) -> Standing:
        if not (waiting := self.daemon.waiting(verb)):
            return Standing("ready", ready)
        unplugged = self.daemon.status["devices"]["board"]["problem"]
        if unplugged and unplugged["cause"] in waiting:  # the page has the details
            waiting = "Waiting for the EEG board."
        return Standing("waiting", waiting)


class Action(QWidget):
    """A button that can be disabled only by giving the reason."""

    def __init__(self, text: str, action: Callable[[], object], style: str = "primary") -> None:
        super().__init__()
        self.button, self.reason = Button(text, action, style), Text("", "waiting", wrap=True)
        self.setLayout(column(self.reason, self.button, spacing=4))

    def wait_for(self, reason: str | None) -> None:
        self.button.setEnabled(reason is None)
        self.reason.say(reason)


def entry(placeholder: str, letters: int = 200) -> QLineEdit:
    line = QLineEdit(placeholderText=placeholder, maxLength=letters)
    line.setAccessibleName(placeholder)
    return line
