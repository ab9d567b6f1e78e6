"""The basic widgets and layouts of the windows. They show text as it is, never as markup."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QPointF, QRect, QSize, Qt, Signal
from PySide6.QtGui import QFontMetrics, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QLabel,
    QLayout,
    QListWidget,
    QPushButton,
    QScrollArea,
    QScroller,
    QSizePolicy,
    QStyledItemDelegate,
    QWidget,
)

from bcid.monitor import theme
from bcid.monitor.symbols import Sign, Symbol, draw_sign

Part = QWidget | QLayout | None  # None stands for a stretch that takes up the spare room.
Entries = Sequence[tuple[str, Any]]  # Each entry is a label and the value that it stands for.

_WRAP = Qt.TextFlag.TextWordWrap


class Text(QLabel):
    """A plain-text label, styled by a rule in theme.css. If wrapped, it never widens a window."""

    def __init__(self, text: str = "", style: str = "", wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setObjectName(style)
        self.setText(text)
        if wrap:
            self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            self.setWordWrap(True)

    def say(self, text: str | None) -> None:
        """Show the text, or hide the label if there is none."""
        self.setText(text or "")
        self.setVisible(bool(text))


class Brief(Text):
    """A text that is cut after a number of lines, so that it cannot push a button off screen."""

    def __init__(self, style: str = "", lines: int = 2) -> None:
        super().__init__("", style, wrap=True)
        self._lines = lines

    def heightForWidth(self, width: int) -> int:
        return min(super().heightForWidth(width), self.sizeHint().height())

    def sizeHint(self) -> QSize:
        return QSize(0, self._lines * self.fontMetrics().lineSpacing() + 2)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().lineSpacing())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            text = fitted(self.fontMetrics(), self.rect(), self.text())
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter | _WRAP, text)


class Button(QPushButton):
    def __init__(self, text: str, action: Callable[[], object], style: str = "") -> None:
        super().__init__(text)
        self.setObjectName(style)
        # Only Tab gives a button the focus, so that a stray space bar cannot repeat a click on Arm.
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.clicked.connect(lambda: action())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Ignore the second click, because Arm may have moved under the pointer since the first."""


class Choice(QComboBox):
    """A drop-down list of labelled values."""

    def __init__(self, entries: Entries = (), style: str = "") -> None:
        super().__init__()
        self.setObjectName(style)
        self.setMaxVisibleItems(12)
        # The default delegate ignores the style sheet.
        self.setItemDelegate(QStyledItemDelegate(self))
        if not style:
            self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._entries: Entries = ()
        self.offer(entries)

    def offer(self, entries: Entries) -> None:
        """Replace the entries, and keep the chosen value if it is still among them."""
        if entries != self._entries:
            chosen = self.currentData()
            self._entries = entries
            self.clear()
            for text, value in entries:
                self.addItem(text, value)
            self.choose(chosen)

    def show_value(self, entries: Entries, value: Any) -> None:
        """Show a value that is kept elsewhere, unless the operator is choosing another."""
        if not self.view().isVisible():
            self.offer(entries)
            self.choose(value)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Leave the wheel to the page, so that scrolling never changes a choice."""
        event.ignore()

    def choose(self, value: Any) -> None:
        self.setCurrentIndex(max(0, self.findData(value)))

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            draw_sign(
                painter, "down", QPointF(self.width() - 15, self.height() / 2), 7, theme.MUTED
            )


class Listing(QListWidget):
    """A list box of labelled values."""

    picked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumHeight(76)
        self._entries: Entries = ()
        self.itemSelectionChanged.connect(self.picked)

    def offer(self, entries: Entries, row: int = 0) -> None:
        """Replace the entries if they have changed, and then select this row."""
        if entries != self._entries:
            self.blockSignals(True)
            self._entries = entries
            self.clear()
            self.addItems([text for text, _ in entries])
            self.setCurrentRow(row)
            self.blockSignals(False)

    def chosen(self) -> list[Any]:
        return [self._entries[index.row()][1] for index in self.selectedIndexes()]


class Scroller(QScrollArea):
    """A view that takes whatever room is left, and scrolls by touch if its content needs more."""

    def __init__(self, content: QWidget) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setWidget(content)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        QScroller.grabGesture(self.viewport(), QScroller.ScrollerGestureType.TouchGesture)


class Notice(QFrame):
    """A sign, a headline and an explanation. A `brief` one is at most four lines high."""

    def __init__(self, style: str = "notice", *after: Part, brief: bool = False) -> None:
        super().__init__()
        self.setObjectName(style)
        self.headline = Brief("strong") if brief else Text("", "strong", wrap=True)
        self.detail = Brief() if brief else Text(wrap=True)
        self._symbol = Symbol(24)
        words = column(self.headline, self.detail, spacing=1)
        layout = row(self._symbol, words, *after, spacing=10, margin=6)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def tell(self, sign: Sign, colour: str, headline: str, detail: str = "") -> None:
        self._symbol.show_sign(sign, colour)
        self.headline.setText(headline)
        self.detail.say(detail)
        self.show()


def fitted(metrics: QFontMetrics, box: QRect, text: str) -> str:
    """Return as many of the text's words as fit in the box."""
    text = text[:600]
    while " " in text and metrics.boundingRect(box, _WRAP, text).height() > box.height():
        text = text.rpartition(" ")[0].rstrip(" ·") + "…"
    return text


def weighted_row(*parts: tuple[QWidget | QLayout, int], spacing: int = 12) -> QBoxLayout:
    """Return a row in which each part gets its share of the width."""
    layout = row(*(part for part, _ in parts), spacing=spacing)
    for place, (_, share) in enumerate(parts):
        layout.setStretch(place, share)
    return layout


def row(*parts: Part, spacing: int = 8, margin: int = 0) -> QBoxLayout:
    return _box(QBoxLayout.Direction.LeftToRight, parts, spacing, margin)


def column(*parts: Part, spacing: int = 8, margin: int = 0) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, parts, spacing, margin)


def field(name: str, widget: QWidget) -> QBoxLayout:
    widget.setAccessibleName(name)
    return column(Text(name, "small", wrap=True), widget, spacing=3)


def group(layout: QLayout, style: str = "") -> QFrame:
    frame = QFrame()
    frame.setObjectName(style)
    frame.setLayout(layout)
    return frame


def _box(
    direction: QBoxLayout.Direction, parts: Sequence[Part], spacing: int, margin: int
) -> QBoxLayout:
    box = QBoxLayout(direction)
    box.setSpacing(spacing)
    box.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part)
        else:
            box.addWidget(part, int(isinstance(part, Listing)))
    return box
