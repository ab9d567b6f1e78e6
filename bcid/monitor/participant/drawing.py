"""Functions that draw the participant's screen, whose centre is the origin and height is 100."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen

from bcid.monitor import theme
from bcid.monitor.participant.signs import GOLD, GREEN, GREY, SIGNS, TRACK, WHITE, draw_legs

RED, BLUE = QColor("#F0483E"), QColor("#56B4E9")
FULL_ERD_PERCENT = 60.0  # An ERD of this size fills the feedback bar.
SWEEP_WIDTH = 110.0
SIGN_Y, RING_RADIUS = -9.0, 33.0

_SMALLEST_PX = 14
_COLOURS = {"green": GREEN, "red": RED}
_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
_LEGEND = (("imagine", -31), ("rest", 31))


class Progress(NamedTuple):
    share: float  # This much of the present run is done.
    run: int = 1
    runs: int = 1


class Picture(NamedTuple):
    """A description of one frame. If there is a `sign`, it replaces the protocol's `shape`."""

    text: str = ""
    shape: str = "blank"
    colour: str = "white"
    progress: float = 0.0  # The sweep is this far through the cue, from 0 to 1.
    mark: float | None = None  # The person is to move at this point of the sweep.
    feedback: float | None = None  # This is the ERD or the score, in percent.
    sign: str = ""  # This is one of SIGNS, "legs" or "legend".
    ring: float | None = None  # The ring around the sign is this full, from 0 to 1.
    turns: float | None = None  # This is the position of the cranks, if the legs are shown.
    run: Progress | None = None
    labels: tuple[str, ...] = ()  # These stand under the signs of the legend.
    badge: str = ""


def draw(painter: QPainter, area: QRect, picture: Picture) -> None:
    painter.fillRect(area, Qt.GlobalColor.black)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    unit = min(area.height(), 0.8 * area.width()) / 100
    painter.translate(QRectF(area).center())
    _write_texts(painter, picture, unit)
    painter.scale(unit, unit)
    if picture.run:
        _draw_progress(painter, picture.run)
    if picture.sign:
        _draw_sign(painter, picture)
    else:
        _draw_shape(painter, picture)


@contextmanager
def _placed(painter: QPainter, x: float, y: float, scale: float = 1.0) -> Iterator[None]:
    painter.save()
    painter.translate(x, y)
    painter.scale(scale, scale)
    yield
    painter.restore()


def _write_texts(painter: QPainter, picture: Picture, unit: float) -> None:
    """Write the text close under the picture, so that the eyes hardly move."""
    if picture.sign:
        box = QRectF(-60, 27, 120, 16)
    else:
        box = QRectF(-60, -12 if picture.shape == "blank" else 19, 120, 24)
    _write(painter, picture.text, box, unit, WHITE)
    for label, (_, x) in zip(picture.labels, _LEGEND, strict=False):
        _write(painter, label, QRectF(x - 29, 3, 58, 22), unit, BLUE)
    _write(painter, picture.badge, QRectF(-62, -49, 36, 11), unit, GOLD)


def _write(painter: QPainter, text: str, place: QRectF, unit: float, colour: QColor) -> None:
    """Write a text as large as fits its place."""
    box = QRectF(place.topLeft() * unit, place.size() * unit).toRect()
    for size in (8.5, 7.5, 6.5, 5, 4, 3):
        painter.setFont(theme.font(max(_SMALLEST_PX, size * unit), bold=True))
        if box.contains(QFontMetrics(painter.font()).boundingRect(box, _CENTRED, text)):
            break
    painter.setPen(colour)
    painter.drawText(box, _CENTRED, text)


def _draw_sign(painter: QPainter, picture: Picture) -> None:
    if picture.sign == "legend":
        for name, x in _LEGEND:
            with _placed(painter, x, -18, 1.1):
                SIGNS[name](painter)
    elif picture.turns is not None:
        success = picture.sign == "well-done"
        with _placed(painter, 0, SIGN_Y, 1.2):
            draw_legs(painter, picture.turns, GREEN if success else WHITE)
        if success:
            with _placed(painter, 27, -29, 0.6):
                SIGNS[picture.sign](painter)
    else:
        with _placed(painter, 0, SIGN_Y, 1.2 if picture.ring is None else 1.0):
            SIGNS[picture.sign](painter)
    if picture.ring is not None:
        _draw_ring(painter, picture.ring)


def _draw_ring(painter: QPainter, share: float) -> None:
    """Fill the ring from the bottom, up both sides at once, so that the eyes stay centred."""
    box = QRectF(-RING_RADIUS, SIGN_Y - RING_RADIUS, 2 * RING_RADIUS, 2 * RING_RADIUS)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setPen(QPen(TRACK, 6))
    painter.drawEllipse(box)
    painter.setPen(QPen(BLUE, 6, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap))
    half = round(180 * 16 * share)  # Qt counts angles in sixteenths of a degree.
    painter.drawArc(box, -90 * 16 - half, 2 * half)


def _draw_progress(painter: QPainter, progress: Progress) -> None:
    """Draw one bar for each run."""
    width = 112 / progress.runs
    for run in range(progress.runs):
        done = min(1.0, max(0.0, progress.run - 1 + progress.share - run))
        bar = QRectF(-55 + run * width, 44.5, width - 2, 3)
        painter.fillRect(bar, TRACK)
        bar.setWidth(done * bar.width())
        painter.fillRect(bar, GREY.lighter(135))


def _draw_shape(painter: QPainter, picture: Picture) -> None:
    if picture.turns is not None:
        with _placed(painter, -43, -34, 0.45):
            draw_legs(painter, picture.turns, WHITE)
    colour = _COLOURS.get(picture.colour.casefold(), QColor(picture.colour))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour if colour.isValid() else WHITE)
    if shape := SHAPES.get(picture.shape):
        shape(painter, picture)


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
    """Draw a bar that rises as the rhythm weakens."""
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
