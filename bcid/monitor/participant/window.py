"""The participant's window. Its own connection tells the daemon that cues can be seen."""

import time
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QGuiApplication, QPainter, QPaintEvent, QScreen
from PySide6.QtWidgets import QPushButton, QWidget

from bcid.client import Message
from bcid.config.monitor import Monitor
from bcid.monitor.link import Link
from bcid.monitor.participant.drawing import Picture, draw
from bcid.monitor.participant.script import Script
from bcid.monitor.participant.sounds import TUNES, Speaker
from bcid.monitor.participant.words import PRACTICE, STOP, Words
from bcid.monitor.stop import StopButton
from bcid.monitor.widgets import column, row

_FRAME_MS = 16
_SIGN_OF_LIFE_S = 0.4


class ParticipantWindow(QWidget):
    def __init__(self, socket: Path | None) -> None:
        super().__init__()
        self.setWindowTitle("bcid participant")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.resize(640, 400)
        self.settings, self.words = Monitor(), Words({})
        self.picture = Picture()
        self.stop = StopButton("dim-stop")
        self.practice = QPushButton(f"▶  {PRACTICE}")
        self.practice.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.practice.setMinimumHeight(48)
        self.practice.clicked.connect(self.practise)
        self.setLayout(column(row(self.practice, None, self.stop), None, margin=12))
        self.practice.hide()
        self.play = Speaker(self).play
        self.stop.pressed.connect(self.end_practice)
        self._script = Script()
        self._painted: Message | None = None  # This is the cue that was last painted.
        self._reported: Message | None = None
        self._alive_s = 0.0
        self._display: QScreen | None = None
        self._link = Link(socket, ("status", "heartbeat", "cue", "steps", "telemetry"), self)
        self._link.received.connect(self._receive)
        self._link.lost.connect(self._forget)
        self._timer = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        if isinstance(app := QGuiApplication.instance(), QGuiApplication):
            app.screenRemoved.connect(self._lose_display)

    def configure(self, settings: Monitor) -> None:
        if settings != self.settings:
            self.settings, self.words = settings, Words(settings.words)
            self.stop.setText(f"{self.words(STOP).replace('&', '&&')}  (Esc)")
            self.practice.setText(f"▶  {self.words(PRACTICE).replace('&', '&&')}")

    def beep(self) -> None:
        self.play("beep")

    def practise(self) -> None:
        """Play the instructions and practice trials from their start, unless a session runs."""
        self._script.begin_practice(time.monotonic())

    def end_practice(self) -> None:
        self._script.end_practice()

    def open_on(self, display: QScreen | None) -> None:
        """Show the window full screen on that display, or as an ordinary window for None."""
        self._display = display
        self.setCursor(Qt.CursorShape.BlankCursor if display else Qt.CursorShape.ArrowCursor)
        self.hide()  # Window managers do not move a window that is full screen.
        self.setWindowState(Qt.WindowState.WindowNoState)
        if display:
            self.setScreen(display)
            self.setGeometry(display.geometry())
            self.showFullScreen()
        else:
            self.resize(640, 400)
            self.show()
        self._link.open()
        self._timer.start()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            draw(painter, self.rect(), self.picture)
        self._painted = self._script.cue

    def closeEvent(self, event: QCloseEvent) -> None:
        self._timer.stop()
        self._link.close()

    def _receive(self, message: Message) -> None:
        self._script.follow(message, time.monotonic())
        # Other topics wait for the next frame, so that a backlog cannot delay the arming lease.
        if message["topic"] in ("cue", "status"):
            self._tick()

    def _forget(self) -> None:
        self._script = Script()

    def _tick(self) -> None:
        now_s, cue = time.monotonic(), self._script.cue
        picture = self._script.picture(now_s)
        picture = self._translate(picture)
        before, self.picture = self.picture, picture
        self.practice.setVisible(self._script.can_practise(now_s))
        if self.isMinimized() or not (self.windowHandle() and self.windowHandle().isExposed()):
            return  # Nobody can see the window, so let the daemon count the display as lost.
        if picture != before or cue is not self._painted:
            self.repaint()  # This returns once the window system has the picture.
        if cue and cue is self._painted and cue != self._reported:
            self._report(cue)
        if picture.sign != before.sign and picture.sign in TUNES:
            self.play(picture.sign)
        if now_s - self._alive_s > _SIGN_OF_LIFE_S:
            self._alive_s = now_s
            self._link.ask("display")

    def _translate(self, picture: Picture) -> Picture:
        text, badge, *labels = map(self.words, (picture.text, picture.badge, *picture.labels))
        return picture._replace(text=text, badge=badge, labels=tuple(labels))

    def _report(self, cue: Message) -> None:
        """Tell the daemon when the cue was drawn, and beep if the cue asks for it."""
        self._reported = cue
        self._link.ask("drawn", name=cue["name"], monotonic_s=time.monotonic())
        if cue["beep"] and self.picture.sign not in TUNES:
            self.beep()

    def _lose_display(self, display: QScreen) -> None:
        """Close if this window's display is unplugged.

        The desktop would otherwise move the window over the operator's, and the cues would go on.
        """
        if display is self._display:
            self.close()
