"""The operator's window. It opens no dialog, so nothing ever stands before the stop button."""

from pathlib import Path

from PySide6.QtGui import QCloseEvent, QResizeEvent
from PySide6.QtWidgets import QApplication, QWidget

from bcid.config.monitor import Monitor
from bcid.monitor.banner import Alert, Banner
from bcid.monitor.daemon import Daemon
from bcid.monitor.footer import Footer
from bcid.monitor.live.panel import LivePanel
from bcid.monitor.participant.window import ParticipantWindow
from bcid.monitor.steps.guide import Guide
from bcid.monitor.stop import StopButton, StopWatcher
from bcid.monitor.widgets import column, row

_PAGE_SHARE, _WIDE_PAGE_SHARE = 0.27, 0.62
_PAGE_PX = (340, 420)


class OperatorWindow(QWidget):
    """`settings` of None takes those of the daemon."""

    def __init__(self, socket: Path | None, settings: Monitor | None = None) -> None:
        super().__init__()
        self.setWindowTitle("bcid monitor")
        self._settings = settings
        self._in_session = False
        self.daemon = daemon = Daemon(socket, self)
        self.participant = ParticipantWindow(socket)
        self.banner, self.alert, self.stop = Banner(daemon), Alert(daemon), StopButton("stop")
        self.live = LivePanel(daemon)
        self.guide = Guide(daemon, lambda: self.live.buffers if self.live.is_live else None)
        self.footer = Footer(daemon, self.participant)
        self._lay_out()
        for button in (self.stop, self.participant.stop):
            button.pressed.connect(self._stop)
        self._watcher = StopWatcher(self.stop)
        if app := QApplication.instance():
            app.installEventFilter(self._watcher)
        daemon.changed.connect(self._refresh)
        daemon.wants_display.connect(self._show_cues)
        self.guide.currentChanged.connect(self._share_width)
        self._refresh()
        self.guide.participant.code.setFocus()
        daemon.link.open()

    def _lay_out(self) -> None:
        top, body = row(self.banner, self.stop), row(self.guide, self.live)
        top.setStretch(0, 1)
        layout = column(top, self.alert, self.guide.tabs, body, self.footer, margin=10)
        layout.setStretchFactor(body, 1)
        self.setLayout(layout)
        self.setMinimumSize(1024, 600)
        self.resize(1366, 768)

    def _refresh(self) -> None:
        told = self.daemon.config.get("monitor", {})
        self.participant.configure(self._settings or Monitor.model_construct(**told))
        for part in (self.banner, self.alert, self.guide, self.live, self.footer):
            part.refresh()
        status, was_in_session = self.daemon.status, self._in_session
        self._in_session = bool(status.get("session")) and not status["fault"]
        if was_in_session and not self._in_session:
            self._come_forward()

    def _stop(self) -> None:
        self.daemon.stop()
        self._come_forward()

    def _show_cues(self) -> None:
        if not self.daemon.status.get("display"):
            self.footer.show_participant()

    def _come_forward(self) -> None:
        """On a single display the participant's window hides this one, and any fault with it."""
        if self.participant.isFullScreen() and self.participant.screen() == self.screen():
            self.participant.close()

    def _share_width(self) -> None:
        wide = self.guide.page.wide
        usual_px = min(max(_PAGE_PX[0], _PAGE_SHARE * self.width()), _PAGE_PX[1])
        self.guide.setFixedWidth(round(_WIDE_PAGE_SHARE * self.width() if wide else usual_px))
        self.live.show_eeg_alone(wide)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._share_width()

    def closeEvent(self, event: QCloseEvent) -> None:
        if app := QApplication.instance():
            app.removeEventFilter(self._watcher)
        self.participant.close()
        self.daemon.link.close()
