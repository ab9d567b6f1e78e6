"""The base class of a step's page, and the bar of buttons below it."""

from collections.abc import Callable
from functools import partial
from itertools import zip_longest
from typing import Literal, NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QLineEdit, QWidget

from bcid.monitor.daemon import Daemon
from bcid.monitor.question import Question
from bcid.monitor.widgets import Brief, Button, Part, column, weighted_row


class Standing(NamedTuple):
    """The state of a step and a short text, which its tab shows."""

    state: Literal["waiting", "ready", "running", "done", "trouble"]
    text: str


class Page(QFrame):
    """A step's content, which may scroll, and its `bar` of buttons, which is always on screen."""

    title = ""

    finished = Signal()  # The step is done, and the next one should be shown.
    asks = Signal(object)  # This carries a Question for the operator.

    def __init__(self, daemon: Daemon) -> None:
        super().__init__()
        self.setObjectName("card")
        self.daemon = daemon
        self.bar = Bar()

    def arrange(self, *parts: Part) -> None:
        self.setLayout(column(*parts, spacing=6, margin=10))

    def forget(self) -> None:
        """Drop whatever was chosen or typed for the previous participant."""

    def refresh(self) -> None:
        raise NotImplementedError

    def standing(self) -> Standing:
        """Return the state to show on this step's tab. It is called only while connected."""
        raise NotImplementedError

    def confirm_unmet(self, needs: tuple[str, ...], yes: str, action: Callable[[], object]) -> None:
        """Run `action` if the therapy's named needs are met, and otherwise ask the operator."""
        listed = self.daemon.therapy["needs"]
        if unmet := [need["text"] for need in listed if need["name"] in needs and not need["met"]]:
            self.asks.emit(Question("Not everything is ready", "\n\n".join(unmet), yes, action))
        else:
            action()

    def ready_unless_waiting(self, verb: str, ready: str) -> Standing:
        if not (waiting := self.daemon.waiting(verb)):
            return Standing("ready", ready)
        board = self.daemon.status["devices"]["board"]["connected"]
        return Standing("waiting", waiting if board else "No EEG board.")


class Offer(NamedTuple):
    """A button's label and action, and in `waiting` the reason why it is disabled, if it is."""

    text: str
    action: Callable[[], object] | None
    waiting: str | None = None


class Bar(QWidget):
    """A step's main button, the reason why it is disabled, and up to three other buttons."""

    def __init__(self) -> None:
        super().__init__()
        self.reason = Brief("waiting", lines=3)
        self._offers: list[Offer | None] = []
        self.buttons = [
            Button("", partial(self._act, place), "" if place else "primary") for place in range(4)
        ]
        self.main = self.buttons[0]
        self.setLayout(
            weighted_row((self.reason, 1), *((one, 0) for one in self.buttons[::-1]), spacing=8)
        )

    def offer(self, main: Offer, *others: Offer | None) -> None:
        self._offers = [main, *others]
        self.reason.setText(main.waiting or "")
        for button, offer in zip_longest(self.buttons, self._offers):
            text = offer.text if offer else ""
            if text != button.text():
                button.setDown(False)  # A press that began on the old label must do nothing.
                button.setText(text)
            button.setVisible(offer is not None)
            button.setEnabled(offer is not None and offer.waiting is None)

    def _act(self, place: int) -> None:
        if (offer := self._offers[place]) and offer.action:
            offer.action()


def entry(placeholder: str, letters: int = 200) -> QLineEdit:
    line = QLineEdit(placeholderText=placeholder, maxLength=letters)
    line.setAccessibleName(placeholder)
    return line
