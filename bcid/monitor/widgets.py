"""The widgets that every part is built from. None of them takes text for markup."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QLabel,
    QLayout,
    QListWidget,
    QPushButton,
    QSizePolicy,
    QStyledItemDelegate,
    QWidget,
)

from bcid.monitor import theme
from bcid.monitor.symbols import Sign, Symbol, draw_sign

Part = QWidget | QLayout | None  # None takes up the spare room
Entries = Sequence[tuple[str, Any]]  # what the user reads, and what it stands for


class Text(QLabel):
    """`style` names a rule in theme.css. Wrapped text never widens its window."""

    def __init__(self, text: str = "", style: str = "", wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setObjectName(style)
        self.setText(text)
        if wrap:
            self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            self.setWordWrap(True)

    def say(self, text: str | None) -> None:
        """With nothing to say it takes no room."""
        self.setText(text or "")
        self.setVisible(bool(text))


class Button(QPushButton):
    def __init__(self, text: str, action: Callable[[], object], style: str = "") -> None:
        super().__init__(text)
        self.setObjectName(style)
        # Reached by Tab alone, so that a stray space bar cannot repeat a click on Arm.
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.clicked.connect(lambda: action())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """The second click does nothing: Arm may have moved under the pointer since the first."""

    def emphasise(self, primary: bool) -> None:
        if primary != (self.objectName() == "primary"):
            self.setObjectName("primary" if primary else "")
            self.style().unpolish(self)
            self.style().polish(self)


class Choice(QComboBox):
    def __init__(self, entries: Entries = (), style: str = "") -> None:
        super().__init__()
        self.setObjectName(style)
        self.setMaxVisibleItems(12)
        self.setItemDelegate(QStyledItemDelegate(self))  # the default one ignores the style sheet
        if not style:
            self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._entries: Entries = ()
        self.offer(entries)

    def offer(self, entries: Entries, default: Any = None) -> None:
        """Keeps the choice, if it is still on offer."""
        if entries != self._entries:
            chosen = self.currentData() if self._entries else default
            self._entries = entries
            self.clear()
            for text, value in entries:
                self.addItem(text, value)
            self.choose(chosen)

    def choose(self, value: Any) -> None:
        self.setCurrentIndex(max(0, self.findData(value)))

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            draw_sign(
                painter, "down", QPointF(self.width() - 15, self.height() / 2), 7, theme.MUTED
            )


class Listing(QListWidget):
    picked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumHeight(76)
        self._entries: Entries = ()
        self.itemSelectionChanged.connect(self.picked)

    def offer(self, entries: Entries, row: int = 0) -> None:
        """A changed list starts with this row selected."""
        if entries != self._entries:
            self.blockSignals(True)
            self._entries = entries
            self.clear()
            self.addItems([text for text, _ in entries])
            self.setCurrentRow(row)
            self.blockSignals(False)

    def chosen(self) -> list[Any]:
        return [self._entries[index.row()][1] for index in self.selectedIndexes()]


class Notice(QFrame):
    """A sign, a headline and an explanation."""

    def __init__(self, style: str = "notice", *after: Part) -> None:
        super().__init__()
        self.setObjectName(style)
        self.headline, self.detail = Text("", "strong", wrap=True), Text(wrap=True)
        self._symbol = Symbol(24)
        words = column(self.headline, self.detail, spacing=2)
        layout = row(self._symbol, words, *after, spacing=12, margin=10)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def tell(self, sign: Sign, colour: str, headline: str, detail: str = "") -> None:
        self._symbol.show_sign(sign, colour)
        self.headline.setText(headline)
        self.detail.say(detail)
        self.show()


def row(*parts: Part, spacing: int = 8, margin: int = 0) -> QBoxLayout:
    return _box(QBoxLayout.Direction.LeftToRight, parts, spacing, margin)


def column(*parts: Part, spacing: int = 8, margin: int = 0) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, parts, spacing, margin)


def field(name: str, widget: QWidget) -> QBoxLayout:
    widget.setAccessibleName(name)
    return column(Text(name, "small"), widget, spacing=3)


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
