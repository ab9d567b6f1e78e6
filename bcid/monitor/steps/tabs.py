"""The steps' tabs. Each shows its step's state, or what the step is waiting for."""

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton, QSizePolicy

from bcid.monitor import theme
from bcid.monitor.steps.page import Standing
from bcid.monitor.symbols import Sign, draw_sign
from bcid.monitor.widgets import fitted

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
        self.standing = Standing("waiting", "")
        self._number = number
        self._scale = 1.0

    def set_scale(self, scale: float) -> None:
        """Resize the tab. At a scale of 1 it has room for its badge and title alone."""
        self._scale = scale
        self.setFixedHeight(46 if scale == 1 else round(54 * scale))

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
            if self._scale == 1:
                self._draw_compact(painter, ink)
            else:
                self._draw_full(painter, ink)

    def _draw_compact(self, painter: QPainter, ink: str) -> None:
        painter.setPen(QColor(ink))
        painter.setFont(theme.font(13, bold=True))
        painter.drawText(QRect(0, 25, self.width(), 18), Qt.AlignmentFlag.AlignCenter, self.text())
        painter.translate(self.width() / 2, 15)
        painter.scale(0.75, 0.75)
        self._draw_badge(painter, QPointF(), ink)

    def _draw_full(self, painter: QPainter, ink: str) -> None:
        zoom = self.height() / 62
        painter.scale(zoom, zoom)
        self._draw_badge(painter, QPointF(24, 31), ink)
        painter.setPen(QColor(theme.MUTED))
        painter.setFont(theme.font(12))
        box = QRect(46, 0, round(self.width() / zoom) - 52, 35)
        text = fitted(painter.fontMetrics(), box, self.standing.text)
        top = (42 - painter.boundingRect(box, _TOP_LEFT, text).height()) // 2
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
