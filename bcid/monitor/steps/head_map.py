"""A map of the electrodes on a head seen from above, nose up."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from bcid import montage
from bcid.monitor import theme
from bcid.monitor.symbols import Sign, draw_sign

LOOKS: dict[str, tuple[Sign, str]] = {
    "good": ("tick", theme.GREEN),
    "fair": ("bang", theme.AMBER),
    "bad": ("cross", theme.RED),
    "unknown": ("dash", theme.MUTED),
}
_HEAD = 1.12  # This is the head's radius, in units that put Fpz at 1.
_PER_ROW = 8  # A row holds this many of the channels that are not on the scalp.
_ROW_STEP = 0.3


class Contact(NamedTuple):
    name: str
    quality: str = "unknown"
    problem: str = ""
    impedance_kohm: float | None = None


def places(names: Sequence[str]) -> list[tuple[float, float]]:
    """Return each channel's (right, front) position. Non-scalp ones go in rows behind the head."""
    found = [montage.position(name) for name in names]
    others = [index for index, place in enumerate(found) if place is None]
    for order, index in enumerate(others):
        line, rank = divmod(order, _PER_ROW)
        # A single channel fits in the corner beside the head.
        behind = 1.0 if len(others) == 1 else 1.32 + line * _ROW_STEP
        found[index] = (rank - (_PER_ROW - 1) / 2) * _ROW_STEP, -behind
    return [place for place in found if place]


class HeadMap(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(180, 180)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.contacts: list[Contact] = []

    def show_contacts(self, contacts: list[Contact]) -> None:
        if contacts != self.contacts:
            self.contacts = contacts
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        spots = places([contact.name for contact in self.contacts])
        front, back = _HEAD + 0.16, max([_HEAD, *(0.17 - y for _, y in spots)]) + 0.02
        scale = min(self.width() / (2 * _HEAD + 0.24), self.height() / (front + back))
        nearest = min((math.dist(*pair) for pair in combinations(set(spots), 2)), default=1)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self.width() / 2, (self.height() + (front - back) * scale) / 2)
            _draw_head(painter, _HEAD * scale)
            for contact, (x, y) in zip(self.contacts, spots, strict=True):
                radius = min(0.47 * nearest, 0.125) * scale
                _draw_contact(painter, contact, QPointF(x, -y) * scale, radius)


def _draw_head(painter: QPainter, radius: float) -> None:
    painter.setPen(QPen(QColor(theme.FAINT), 2))
    painter.setBrush(QColor(theme.RAISED))
    painter.drawPolygon(
        [QPointF(x, y) * radius for x, y in ((-0.13, -0.97), (0, -1.13), (0.13, -0.97))]
    )
    for side in (-1, 1):
        painter.drawEllipse(QPointF(side * radius, 0), 0.08 * radius, 0.18 * radius)
    painter.drawEllipse(QPointF(), radius, radius)
    painter.setPen(QPen(QColor(theme.LINE), 1, Qt.PenStyle.DashLine))
    painter.drawLine(QPointF(-radius, 0), QPointF(radius, 0))
    painter.drawLine(QPointF(0, -radius), QPointF(0, radius))
    painter.setPen(QColor(theme.MUTED))
    painter.setFont(theme.font(13))
    for side, word in ((-1, "Left"), (1, "Right")):
        _write(painter, QPointF(side * 0.9 * radius, -0.85 * radius), word)


def _draw_contact(painter: QPainter, contact: Contact, centre: QPointF, radius: float) -> None:
    sign, colour = LOOKS[contact.quality]
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colour))
    painter.drawEllipse(centre, radius, radius)
    painter.setPen(QColor(theme.PAGE))
    measured = contact.impedance_kohm is not None
    painter.setFont(theme.font(0.6 * radius, bold=True))
    _write(painter, centre - QPointF(0, 0.28 * radius * measured), contact.name[:4])
    if measured:
        painter.setFont(theme.font(0.52 * radius))
        _write(painter, centre + QPointF(0, 0.36 * radius), f"{contact.impedance_kohm:.0f}")
    corner = centre + QPointF(0.82, -0.74) * radius
    painter.setBrush(QColor(theme.PAGE))
    painter.setPen(QColor(colour))
    painter.drawEllipse(corner, 0.34 * radius, 0.34 * radius)
    draw_sign(painter, sign, corner, 0.24 * radius, colour)


def _write(painter: QPainter, centre: QPointF, text: str) -> None:
    box = QRectF(centre.x() - 50, centre.y() - 30, 100, 60)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
