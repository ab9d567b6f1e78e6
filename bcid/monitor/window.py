"""The operator's window. It opens no dialog, so that nothing ever covers the stop button."""

from pathlib import Path

from PySide6.QtGui import QCloseEvent, QResizeEvent
from PySide6.QtWidgets import QApplication, QSizePolicy, QWidget

from bcid.config.monitor import Monitor
from bcid.monitor import theme
from bcid.monitor.banner import Alert, Banner
from bcid.monitor.daemon import Daemon
from bcid.monitor.inputs import Options
from bcid.monitor.live.panel import LivePanel
from bcid.monitor.notes import NotesPanel
from bcid.monitor.participant.window import ParticipantWindow
from bcid.monitor.question import Question, QuestionPanel
from bcid.monitor.rig import RigPanel
from bcid.monitor.steps.guide import Guide
from bcid.monitor.stop import StopButton, StopWatcher
from bcid.monitor.widgets import Scroller, column, group, weighted_row

# Each entry is a minimum width, a minimum height and the scale to use from that size up.
_SCALES = ((1800, 940, 1.6), (1280, 640, 1.2))
_PANELS = ("Notes", "Plots", "Rig")


class OperatorWindow(QWidget):
    """The main window. Only its middle shrinks for a warning, so STOP and the buttons stay put.

    If `settings` is None, the daemon's monitor settings are used.
    """

    def __init__(self, socket: Path | None, settings: Monitor | None = None) -> None:
        super().__init__()
        self.setWindowTitle("bcid monitor")
        self._settings = settings
        self._in_session = self._may_close = False
        self._scale = 0.0
        self._situation: tuple[object, ...] = ()
        self.daemon = daemon = Daemon(socket, self)
        self.participant = ParticipantWindow(socket)
        self.banner, self.alert, self.stop = Banner(daemon), Alert(daemon), StopButton("stop")
        self.live, self.notes, self.question = (
            LivePanel(daemon),
            NotesPanel(daemon),
            QuestionPanel(),
        )
        self.guide = Guide(daemon, lambda: self.live.buffers if self.live.is_live else None)
        self.rig = RigPanel(daemon, self.participant, self.alert.trouble)
        self.panels = Options([(name, name) for name in _PANELS], "panel")
        self._lay_out()
        self._connect()
        self._refresh()
        self.guide.participant.code.setFocus()
        daemon.link.open()

    def show_panel(self, name: str | None) -> None:
        """Show the notes, the plots or the rig in the page's place, or the page for None."""
        self.panels.choose(name)
        self._show_middle()

    def close_now(self) -> None:
        """Close without asking. The daemon disarms whatever this window armed."""
        self._may_close = True
        self.close()

    def resizeEvent(self, event: QResizeEvent) -> None:
        fitting = (it for w, h, it in _SCALES if self.width() >= w and self.height() >= h)
        if (scale := next(fitting, 1.0)) != self._scale:
            self._scale = scale
            self.setStyleSheet(theme.style_sheet(scale))
            for tab in self.guide.tab_of.values():
                tab.set_scale(scale)
            self._show_middle()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.daemon.may_be_armed and not self._may_close:
            event.ignore()
            detail = "Closing this window stops the session. Its recording is kept."
            close = self._stop_and_close
            self._ask(Question("The rig is armed", detail, "Stop and close", close, "Keep it open"))
            return
        if app := QApplication.instance():
            app.removeEventFilter(self._watcher)
        self.participant.close()
        self.daemon.close()

    def _lay_out(self) -> None:
        self._rig = Scroller(self.rig)
        parts = (self.guide, self.notes, self._rig, self.question)
        middle = group(weighted_row(*((part, 2) for part in parts), (self.live, 1), spacing=6))
        for part in (middle, *parts):
            part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        top = weighted_row((self.banner, 1), (self.panels, 0), (self.stop, 0), spacing=6)
        rows = (top, self.alert, self.guide.tabs, middle, self.guide.bars)
        layout = column(*rows, spacing=6, margin=6)
        layout.setStretchFactor(middle, 1)
        self.setLayout(layout)
        self.setMinimumSize(780, 400)  # A desktop's own bars take part of an 800x480 display.
        self.resize(1366, 768)

    def _connect(self) -> None:
        for button in (self.stop, self.participant.stop):
            button.pressed.connect(self._stop)
        self._watcher = StopWatcher(self.stop)
        if app := QApplication.instance():
            app.installEventFilter(self._watcher)
        self.daemon.changed.connect(self._refresh)
        self.daemon.wants_display.connect(self._show_cues)
        self.daemon.wants_practice.connect(self._practise)
        self.notes.edited.connect(self._refresh_notes)
        self.panels.changed.connect(self.question.withdraw)
        self.question.answered.connect(self._show_middle)
        self.guide.tab_pressed.connect(self._show_page)
        self.guide.currentChanged.connect(self._follow_page)
        for page in self.guide.pages:
            page.asks.connect(self._ask)

    def _refresh(self) -> None:
        told = self.daemon.config.get("monitor", {})
        self.participant.configure(self._settings or Monitor.model_construct(**told))
        for part in (self.banner, self.alert, self.guide, self.live, self.rig):
            part.refresh()
        self._refresh_notes()
        self.panels.buttons["Rig"].setText("Rig (!)" if self.rig.warnings else "Rig")
        status, was_in_session = self.daemon.status, self._in_session
        self._in_session = bool(status.get("session")) and not status["fault"]
        if was_in_session and not self._in_session:
            self._uncover()
        situation = tuple(map(status.get, ("participant", "activity", "state")))
        if situation != self._situation:  # An open question no longer applies.
            self._situation = situation
            self.question.withdraw()

    def _refresh_notes(self) -> None:
        self.notes.refresh()
        self.panels.buttons["Notes"].setText("Notes •" if self.notes.draft.strip() else "Notes")

    def _show_middle(self) -> None:
        shown = "Question" if self.question.question else self.panels.value
        parts = {None: self.guide, "Notes": self.notes, "Rig": self._rig, "Question": self.question}
        for name, part in parts.items():
            if name != shown and (focused := self.focusWidget()) and part.isAncestorOf(focused):
                # Qt would give the focus to a button, which a typed space would then press.
                self.setFocus()
            part.setVisible(name == shown)
        self.live.setVisible(shown == "Plots" or self._scale > 1)
        self.live.arrange(eeg_alone=shown != "Plots", small=self._scale == 1)
        if shown == "Notes":
            self.notes.text.setFocus()

    def _show_page(self) -> None:
        self.panels.choose(None)
        self.question.withdraw()

    def _follow_page(self) -> None:
        """Show a page that the guide has turned to, unless a note is being written."""
        if self.panels.value != "Notes":
            self._show_page()

    def _ask(self, question: Question) -> None:
        self.question.ask(question)
        self._show_middle()

    def _stop(self) -> None:
        self.daemon.stop()
        self.question.withdraw()
        self._uncover()

    def _stop_and_close(self) -> None:
        self.daemon.stop()
        self.close_now()

    def _show_cues(self) -> None:
        if not self.daemon.status.get("display"):
            self.rig.show_participant()

    def _practise(self) -> None:
        self._show_cues()
        self.participant.practise()

    def _uncover(self) -> None:
        """Close the participant's window if it covers this one, where it could hide a fault."""
        if self.participant.isFullScreen() and self.participant.screen() == self.screen():
            self.participant.close()
