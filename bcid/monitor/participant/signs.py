"""The participant's pictograms. Each is drawn about the origin, within a radius of 26."""

import math
from collections.abc import Callable

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

WHITE, GREEN, GOLD = QColor("white"), QColor("#2FD070"), QColor("#FFD23F")
GREY, TRACK = QColor("#8A93A3"), QColor("#3A404B")

Point = tuple[float, float]

_THIGH, _SHANK, _CRANK = 23.0, 24.0, 7.5
_HIP, _AXLE = (-19.0, 6.0), (17.0, 14.0)


def _set_stroke(painter: QPainter, colour: QColor, width: float) -> None:
    cap, join = Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin
    painter.setPen(QPen(colour, width, Qt.PenStyle.SolidLine, cap, join))
    painter.setBrush(Qt.BrushStyle.NoBrush)


def _set_fill(painter: QPainter, colour: QColor) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)


def _line(painter: QPainter, *points: Point) -> None:
    painter.drawPolyline([QPointF(*point) for point in points])


def _ready(painter: QPainter) -> None:
    """Draw an open eye, whose pupil is the point to look at."""
    _set_stroke(painter, WHITE, 2.4)
    for side in (-1, 1):
        _line(painter, *((x, side * 12 * (1 - (x / 22) ** 2)) for x in range(-22, 23, 2)))
    _set_fill(painter, WHITE)
    painter.drawEllipse(QPointF(), 6.5, 6.5)


def _imagine(painter: QPainter) -> None:
    """Draw a bicycle. It has the width, height and brightness of the armchair, as a test checks."""
    _set_stroke(painter, WHITE, 2.24)
    for x in (-13.5, 13.5):
        painter.drawEllipse(QPointF(x, 5.5), 8.5, 8.5)
    _line(painter, (-1, 5.5), (-13.5, 5.5), (-6, -7), (9, -7), (-1, 5.5), (-7.5, -11.5))
    _line(painter, (-11, -11.5), (-4, -11.5))
    _line(painter, (13.5, 5.5), (7, -14), (13, -14))


def _rest(painter: QPainter) -> None:
    """Draw an armchair. Nothing in it suggests closing the eyes, which would raise alpha."""
    _set_stroke(painter, WHITE, 2.59)
    for side in (-1, 1):
        back = [(0, -14), (11, -14), (14, -13), (15.5, -10), (16, -4)]
        arm = [(13, 3), (13, -2), (15, -4), (20, -4), (22, -2), (22, 1), (20, 3), (20, 10), (0, 10)]
        for points in (back, [(0, 3), *arm], [(16, 10), (16, 14)]):
            _line(painter, *((side * x, y) for x, y in points))


def _well_done(painter: QPainter) -> None:
    _set_fill(painter, GOLD)
    corners = [(10.5 if n % 2 else 25, n * math.pi / 5) for n in range(10)]
    painter.drawPolygon([QPointF(r * math.sin(turn), -r * math.cos(turn)) for r, turn in corners])


def _interval(painter: QPainter) -> None:
    """Draw a steaming cup."""
    _set_stroke(painter, WHITE, 2.4)
    painter.drawEllipse(QPointF(13, 4), 5, 5)
    _line(painter, (-17, 17), (15, 17))
    for x in (-8, -1, 6):
        _line(painter, *((x + 1.2 * math.sin(y * 0.7), y) for y in range(-19, -9)))
    painter.setBrush(WHITE)
    outline = [(-13, -4), (11, -4), (10, 7), (6, 12), (-8, 12), (-12, 7)]
    painter.drawPolygon([QPointF(*point) for point in outline])


def _finished(painter: QPainter) -> None:
    """Draw a chequered flag."""
    _set_stroke(painter, WHITE, 2.4)
    _line(painter, (-18, 25), (-18, -21), (22, -21), (22, 3), (-18, 3))
    for row in range(3):
        for column in range(row % 2, 5, 2):
            painter.fillRect(QRectF(-18 + 8 * column, -21 + 8 * row, 8, 8), WHITE)


def _paused(painter: QPainter) -> None:
    _set_fill(painter, WHITE)
    for x in (-15, 4):
        painter.drawRoundedRect(QRectF(x, -19, 11, 38), 2, 2)


def _wait(painter: QPainter) -> None:
    """Draw an hourglass."""
    _set_stroke(painter, WHITE, 2.4)
    for side in (-1, 1):
        _line(
            painter, *((side * x, y) for x, y in ((12, -20), (12, -13), (2, 0), (12, 13), (12, 20)))
        )
        _line(painter, (-16, 20 * side), (16, 20 * side))
    _set_fill(painter, WHITE)
    painter.drawPolygon([QPointF(0, 8), QPointF(9, 17), QPointF(-9, 17)])


SIGNS: dict[str, Callable[[QPainter], None]] = {
    "ready": _ready,
    "imagine": _imagine,
    "rest": _rest,
    "well-done": _well_done,
    "interval": _interval,
    "finished": _finished,
    "paused": _paused,
    "wait": _wait,
}


def draw_legs(painter: QPainter, turns: float, colour: QColor) -> None:
    """Draw a seated person from the side, with the cranks this many turns round."""
    _set_stroke(painter, TRACK, 2.4)
    _line(painter, (-31, -14), (-25.5, 12), (-10, 12))
    _line(painter, (-23, 12), (-23, 27), (27, 27))
    _line(painter, _AXLE, (_AXLE[0], 27))
    painter.drawEllipse(QPointF(*_AXLE), _CRANK, _CRANK)
    _draw_leg(painter, turns + 0.5, colour.darker(190))
    _set_stroke(painter, colour, 7)
    _line(painter, _HIP, (-23, -12))
    _draw_leg(painter, turns, colour)
    _set_fill(painter, colour)
    painter.drawEllipse(QPointF(-24.5, -22), 5.2, 5.2)


def _draw_leg(painter: QPainter, turns: float, colour: QColor) -> None:
    angle = math.tau * turns
    foot = (_AXLE[0] + _CRANK * math.cos(angle), _AXLE[1] + _CRANK * math.sin(angle))
    reach = math.dist(_HIP, foot)
    lift = math.acos((_THIGH**2 + reach**2 - _SHANK**2) / (2 * _THIGH * reach))
    thigh = math.atan2(foot[1] - _HIP[1], foot[0] - _HIP[0]) - lift
    knee = (_HIP[0] + _THIGH * math.cos(thigh), _HIP[1] + _THIGH * math.sin(thigh))
    _set_stroke(painter, GREY, 1.8)
    _line(painter, _AXLE, foot)
    _set_stroke(painter, colour, 5)
    _line(painter, _HIP, knee, foot, (foot[0] + 4, foot[1] - 4.5))
