"""A still of the cue, for an operator who cannot see the participant's screen."""

from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from bcid.client import Message
from bcid.monitor.participant.drawing import Picture, draw
from bcid.monitor.participant.script import still


class CuePreview(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(120)
        self.setMaximumHeight(220)
        self.picture = Picture()

    def show_cue(self, cue: Message | None) -> None:
        self.setVisible(cue is not None)
        if cue and still(cue) != self.picture:
            self.picture = still(cue)
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            draw(painter, self.rect(), self.picture)
