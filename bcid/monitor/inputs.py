"""Inputs that work by touch, with no keyboard."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from bcid.monitor.widgets import Button, Entries, Text, row, weighted_row


class Key(Button):
    """A button that counts each of several quick presses."""

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)


class Stepper(QWidget):
    """A number between a minus and a plus button, which step through the values on offer."""

    changed = Signal()

    def __init__(self, unit: str = "") -> None:
        super().__init__()
        self.value = 0.0
        self._unit = unit
        self._values: Sequence[float] = ()
        self.less = Key("−", partial(self._step, -1), "key")
        self.more = Key("+", partial(self._step, 1), "key")
        self._text = Text("", "strong", wrap=True)
        self._text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(weighted_row((self.less, 0), (self._text, 1), (self.more, 0), spacing=2))

    def offer(self, values: Sequence[float], value: float) -> None:
        """Show `value`, which need not be one of the ascending `values`."""
        self._values, self.value = values, value
        self._text.setText(f"{value:g} {self._unit}".strip())
        self.less.setEnabled(any(other < value for other in values))
        self.more.setEnabled(any(other > value for other in values))

    def _step(self, direction: int) -> None:
        beyond = [other for other in self._values if (other - self.value) * direction > 0]
        self.offer(self._values, beyond[0 if direction > 0 else -1])
        self.changed.emit()


class Options(QWidget):
    """A row of buttons of which at most one is chosen. A second press takes the choice back."""

    changed = Signal()

    def __init__(self, entries: Entries, style: str = "") -> None:
        super().__init__()
        self.value: Any = None
        self.buttons = {
            value: Button(text, partial(self._press, value), style) for text, value in entries
        }
        for button in self.buttons.values():
            button.setCheckable(True)
            button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setLayout(row(*self.buttons.values(), spacing=4))

    def choose(self, chosen: Any) -> None:
        self.value = chosen
        for value, button in self.buttons.items():
            button.setChecked(value == chosen)

    def _press(self, value: Any) -> None:
        self.choose(None if value == self.value else value)
        self.changed.emit()
