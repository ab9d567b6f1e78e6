"""The stop button and its key."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QApplication, QPushButton

STOP_KEY = Qt.Key.Key_Escape
_KEY_EVENTS = (QEvent.Type.KeyPress, QEvent.Type.ShortcutOverride)


class StopButton(QPushButton):
    """The STOP button, which is never disabled.

    Connect to `pressed`, because `clicked` would wait for the release.
    """

    def __init__(self, style: str) -> None:
        super().__init__("STOP  (Esc)")
        self.setObjectName(style)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)


class StopWatcher(QObject):
    """An application-wide event filter that presses STOP on Esc, or on a click behind a menu.

    A Qt shortcut would not work while a menu or dialog is open.
    """

    def __init__(self, button: StopButton) -> None:
        super().__init__(button)
        self._button = button

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind in _KEY_EVENTS and isinstance(event, QKeyEvent) and event.key() == STOP_KEY:
            event.accept()  # Accepting a ShortcutOverride keeps any shortcut from taking the key.
            if kind == QEvent.Type.KeyPress and not event.isAutoRepeat():
                self._press()
            return True
        if kind == QEvent.Type.MouseButtonPress and self._is_on_button_behind_menu(event):
            self._press()  # Otherwise this click would only close the menu.
            return True
        return False

    def _is_on_button_behind_menu(self, event: QEvent) -> bool:
        if not (isinstance(event, QMouseEvent) and QApplication.activePopupWidget()):
            return False
        point = self._button.mapFromGlobal(event.globalPosition().toPoint())
        return self._button.rect().contains(point)

    def _press(self) -> None:
        self._button.pressed.emit()
        if menu := QApplication.activePopupWidget():
            menu.close()
