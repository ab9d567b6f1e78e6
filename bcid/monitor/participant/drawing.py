"""Drawing a cue. Shapes are laid out with the origin at the centre and the height as 100."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter

from bcid.monitor import theme

GREEN, RED, WHITE, TRACK = QColor("#2FD070"), QColor("#F0483E"), QColor("white"), QColor("#2A2E35")
FULL_ERD_PERCENT = 60.0  # the end of the bar
SWEEP_WIDTH = 110.0

_SMALLEST_PX = 14
_COLOURS = {"green": GREEN, "red": RED}
_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap


class Picture(NamedTuple):
    text: str = ""
    shape: str = "blank"
    colour: str = "white"
    progress: float = 0.0  # through the cue, from 0 to 1
    mark: float | None = None  # where in it to move
    feedback: float | None = None  # ERD or the score, in percent


def draw(painter: QPainter, area: QRect, picture: Picture) -> None:
    painter.fillRect(area, Qt.GlobalColor.black)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    unit = min(area.height(), 0.8 * area.width()) / 100
    painter.translate(QRectF(area).center())
    _write(painter, picture, unit)
    painter.scale(unit, unit)
    colour = _COLOURS.get(picture.colour.casefold(), QColor(picture.colour))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour if colour.isValid() else WHITE)
    if shape := SHAPES.get(picture.shape):
        shape(painter, picture)


def _write(painter: QPainter, picture: Picture, unit: float) -> None:
    """Close under the shape, so that the eyes hardly move, and as large as fits."""
    top = -12 if picture.shape == "blank" else 20
    box = QRectF(-60 * unit, top * unit, 120 * unit, 24 * unit).toRect()
    for size in (6.5, 5, 4, 3):
        painter.setFont(theme.font(max(_SMALLEST_PX, size * unit)))
        needed = QFontMetrics(painter.font()).boundingRect(box, _CENTRED, picture.text)
        if box.contains(needed):
            break
    painter.setPen(QColor(theme.TEXT))
    painter.drawText(box, _CENTRED, picture.text)


def _cross(painter: QPainter, _: Picture) -> None:
    painter.drawRect(QRectF(-11, -1.2, 22, 2.4))
    painter.drawRect(QRectF(-1.2, -11, 2.4, 22))


def _dot(painter: QPainter, _: Picture) -> None:
    painter.drawEllipse(QPointF(), 4, 4)


def _arrow(painter: QPainter, picture: Picture) -> None:
    up = 1 if picture.shape == "arrow-up" else -1
    outline = [(0, -17), (14, 0), (5, 0), (5, 17), (-5, 17), (-5, 0), (-14, 0)]
    painter.drawPolygon([QPointF(x, up * y) for x, y in outline])


def _sweep(painter: QPainter, picture: Picture) -> None:
    left = -SWEEP_WIDTH / 2
    painter.fillRect(QRectF(left, -0.5, SWEEP_WIDTH, 1), TRACK)
    if picture.mark is not None:
        x = left + SWEEP_WIDTH * picture.mark
        for y in (-1, 1):
            painter.drawPolygon(
                [QPointF(x, 10 * y), QPointF(x - 4, 17 * y), QPointF(x + 4, 17 * y)]
            )
        painter.drawRect(QRectF(x - 0.2, -11, 0.4, 22))
    painter.fillRect(QRectF(left + SWEEP_WIDTH * picture.progress - 0.6, -10, 1.2, 20), WHITE)


def _bar(painter: QPainter, picture: Picture) -> None:
    """It rises as the rhythm weakens, which is what the participant is after."""
    zero, reach, depth = 6.0, 44.0, 12.0
    painter.fillRect(QRectF(-9, zero - reach, 18, reach + depth), TRACK)
    if picture.feedback is not None:
        height = max(-depth, min(reach, -picture.feedback / FULL_ERD_PERCENT * reach))
        painter.drawRect(QRectF(-9, zero, 18, -height).normalized())
    painter.fillRect(QRectF(-12, zero - 0.3, 24, 0.6), WHITE)


def _score(painter: QPainter, picture: Picture) -> None:
    painter.fillRect(QRectF(-45, 6, 90, 9), TRACK)
    if picture.feedback is None:
        return
    percent = max(0, min(100, round(picture.feedback)))
    colour = GREEN if percent else RED
    painter.fillRect(QRectF(-45, 6, max(1.0, 0.9 * percent), 9), colour)
    painter.setPen(colour)
    painter.setFont(theme.font(24, bold=True))
    painter.drawText(QRectF(-45, -28, 90, 30), _CENTRED, f"{percent}%")


SHAPES: dict[str, Callable[[QPainter, Picture], None]] = {
    "cross": _cross,
    "dot": _dot,
    "arrow-up": _arrow,
    "arrow-down": _arrow,
    "sweep": _sweep,
    "bar": _bar,
    "score": _score,
}
