"""Small icons, which are drawn as strokes so that they need no font."""

from typing import Literal

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

Sign = Literal["tick", "cross", "bang", "warning", "play", "pause", "square", "dash", "down"]

# The strokes lie in a square from -1 to 1. A closed stroke is filled, except in "warning".
_STROKES: dict[Sign, list[list[tuple[float, float]]]] = {
    "tick": [[(-0.7, 0.05), (-0.2, 0.55), (0.7, -0.5)]],
    "cross": [[(-0.55, -0.55), (0.55, 0.55)], [(-0.55, 0.55), (0.55, -0.55)]],
    "bang": [[(0, -0.7), (0, 0.15)], [(0, 0.68), (0, 0.7)]],
    "warning": [
        [(0, -0.8), (0.9, 0.78), (-0.9, 0.78), (0, -0.8)],
        [(0, -0.2), (0, 0.18)],
        [(0, 0.48), (0, 0.49)],
    ],
    "play": [[(-0.5, -0.7), (0.7, 0), (-0.5, 0.7), (-0.5, -0.7)]],
    "pause": [
        [(x, -0.65), (x + 0.2, -0.65), (x + 0.2, 0.65), (x, 0.65), (x, -0.65)] for x in (-0.5, 0.3)
    ],
    "square": [[(-0.6, -0.6), (0.6, -0.6), (0.6, 0.6), (-0.6, 0.6), (-0.6, -0.6)]],
    "dash": [[(-0.5, 0), (0.5, 0)]],
    "down": [[(-0.6, -0.3), (0, 0.3), (0.6, -0.3)]],
}


def draw_sign(painter: QPainter, sign: Sign, centre: QPointF, radius: float, colour: str) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.translate(centre)
    painter.scale(radius, radius)
    pen = QPen(QColor(colour), 0.17 if sign == "warning" else 0.28)
    pen.setCapStyle(Qt.PenCapStyle.RoundCap)
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    painter.setPen(pen)
    painter.setBrush(QColor(colour))
    for stroke in _STROKES[sign]:
        filled = stroke[0] == stroke[-1] and sign != "warning"
        (painter.drawPolygon if filled else painter.drawPolyline)([QPointF(*xy) for xy in stroke])
    painter.restore()


class Symbol(QWidget):
    def __init__(self, pixels: int) -> None:
        super().__init__()
        self.setFixedSize(pixels, pixels)
        self._look: tuple[Sign, str] | None = None

    def show_sign(self, sign: Sign, colour: str) -> None:
        if (sign, colour) != self._look:
            self._look = sign, colour
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._look:
            sign, colour = self._look
            with QPainter(self) as painter:
                draw_sign(painter, sign, QRectF(self.rect()).center(), self.width() / 2, colour)
