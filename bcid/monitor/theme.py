"""The colours and fonts. Every colour that carries meaning comes with a word or a shape."""

import re
from importlib.resources import files
from string import Template

from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication

PAGE, CARD, RAISED, LINE = "#0F131A", "#181E28", "#242C3A", "#343E50"
TEXT, MUTED, FAINT = "#E9EDF4", "#A3AEC0", "#6B768A"
BLUE, GREEN, AMBER, RED, PURPLE = "#56B4E9", "#35C99A", "#F5B93B", "#FF7A6B", "#D79AD0"
ALARM = "#C4211A"

_FAMILIES = ["Inter", "Noto Sans", "Liberation Sans", "DejaVu Sans"]
_ROLES = {
    QPalette.ColorRole.Window: PAGE,
    QPalette.ColorRole.WindowText: TEXT,
    QPalette.ColorRole.Base: PAGE,
    QPalette.ColorRole.Text: TEXT,
    QPalette.ColorRole.PlaceholderText: FAINT,
    QPalette.ColorRole.Button: RAISED,
    QPalette.ColorRole.ButtonText: TEXT,
    QPalette.ColorRole.Highlight: BLUE,
    QPalette.ColorRole.HighlightedText: PAGE,
}


def font(pixels: float, bold: bool = False) -> QFont:
    chosen = QFont(_FAMILIES)
    chosen.setPixelSize(max(1, round(pixels)))
    chosen.setBold(bold)
    return chosen


def apply_theme(app: QApplication) -> None:
    app.setStyle("Fusion")
    app.setFont(font(14))
    palette = QPalette(QColor(RAISED), QColor(PAGE))
    for role, colour in _ROLES.items():
        palette.setColor(role, QColor(colour))
        if colour == TEXT:
            palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(FAINT))
    app.setPalette(palette)
    app.setStyleSheet(style_sheet(1.0))


def style_sheet(scale: float) -> str:
    """Return the style sheet with every length multiplied by `scale`."""
    template = Template((files(__package__) / "theme.css").read_text(encoding="utf-8"))
    sheet = template.substitute(globals())
    return re.sub(r"(\d+)px", lambda length: f"{round(scale * int(length[1]))}px", sheet)
