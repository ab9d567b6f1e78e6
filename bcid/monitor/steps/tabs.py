"""The row of steps. Each says where it stands, or what it is waiting for."""

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton, QSizePolicy

from bcid.monitor import theme
from bcid.monitor.steps.page import Standing
from bcid.monitor.symbols import Sign, draw_sign

_BADGES: dict[str, tuple[Sign, str]] = {
    "running": ("play", theme.BLUE),
    "done": ("tick", theme.GREEN),
    "trouble": ("bang", theme.AMBER),
}
_TOP_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop | Qt.TextFlag.TextWordWrap


class Tab(QAbstractButton):
    def __init__(self, number: int, title: str) -> None:
        super().__init__()
        self.setText(title)
        self.setCheckable(True)
        self.setAutoExclusive(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(62)
        self.standing = Standing("waiting", "")
        self._number = number

    def show_standing(self, standing: Standing) -> None:
        if standing != self.standing:
            self.standing = standing
            self.setAccessibleDescription(standing.text)
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        ink = theme.MUTED if self.standing.state == "waiting" else theme.TEXT
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            edge = theme.BLUE if self.isChecked() else theme.TEXT if self.hasFocus() else theme.CARD
            painter.setPen(QPen(QColor(edge), 1.5))
            painter.setBrush(QColor(theme.RAISED if self.isChecked() else theme.CARD))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(1, 1, -1, -1), 8, 8)
            self._draw_badge(painter, QPointF(24, self.height() / 2), ink)
            self._draw_words(painter, ink)

    def _draw_words(self, painter: QPainter, ink: str) -> None:
        painter.setPen(QColor(theme.MUTED))
        painter.setFont(theme.font(12))
        box = QRect(46, 0, self.width() - 52, 35)
        text = _fitted(painter, box, self.standing.text)
        top = (self.height() - 20 - painter.boundingRect(box, _TOP_LEFT, text).height()) // 2
        painter.drawText(box.translated(0, top + 20), _TOP_LEFT, text)
        painter.setPen(QColor(ink))
        painter.setFont(theme.font(15, bold=True))
        painter.drawText(box.translated(0, top), _TOP_LEFT, self.text())

    def _draw_badge(self, painter: QPainter, centre: QPointF, ink: str) -> None:
        if badge := _BADGES.get(self.standing.state):
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(badge[1]))
            painter.drawEllipse(centre, 13, 13)
            draw_sign(painter, badge[0], centre, 8, theme.PAGE)
            return
        painter.setPen(QPen(QColor(theme.FAINT if ink == theme.MUTED else ink), 1.5))
        painter.drawEllipse(centre, 12, 12)
        painter.setFont(theme.font(13, bold=True))
        box = QRectF(centre.x() - 12, centre.y() - 12, 24, 24)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, str(self._number))


def _fitted(painter: QPainter, box: QRect, text: str) -> str:
    """Cut at a sentence, or else at a word; the step's page has all of it."""
    while " " in text and not box.contains(painter.boundingRect(box, _TOP_LEFT, text)):
        text = text.rpartition(". ")[0] + "." if ". " in text else text.rpartition(" ")[0] + "…"
    return text
