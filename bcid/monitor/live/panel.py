"""The panel of live plots, which is dimmed and says why whenever no EEG is arriving."""

import math
import time

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QGridLayout, QSizePolicy, QWidget

from bcid.client import Message
from bcid.monitor.daemon import Daemon
from bcid.monitor.live.buffers import Buffers
from bcid.monitor.live.tiles import Tiles
from bcid.monitor.live.traces import Traces
from bcid.monitor.live.trends import Cadence, Decoder, Erd, Latency, Spectrum
from bcid.monitor.widgets import Button, Text, column, group, weighted_row
from bcid.monitor.wording import poor_contact, problem_text

FRAME_MS = 30
_STALE_S = 1.0
_GLIDE_S = 0.1  # The traces scroll on by at most this much between two blocks of samples.


class LivePanel(QWidget):
    def __init__(self, daemon: Daemon) -> None:
        super().__init__()
        self._daemon = daemon
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.buffers: Buffers | None = None
        self.tiles, self.traces, self.decoder = Tiles(), Traces(), Decoder()
        self.small = (Spectrum(), Erd(), Cadence(), Latency())
        self.headline, self.reason = Text("", "title"), Text("", "hint", wrap=True)
        self._lay_out()
        self._frames = 0
        self._arrived_s = -math.inf
        self._now_s = 0.0
        self._timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.draw_frame)
        self._timer.start()
        daemon.link.received.connect(self._receive)

    def _lay_out(self) -> None:
        self._grid = QGridLayout()
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._pair = column(self.traces, self.decoder)
        self._side, self._main = group(self._grid), group(self._pair)
        self.more = Button("More", self._switch_page)
        self._eeg_alone = self._small = self._on_second_page = False
        self._top = group(weighted_row((self.tiles, 1), (self.more, 0), spacing=8))
        whole = column(self._top, weighted_row((self._main, 5), (self._side, 3), spacing=8))
        whole.setStretch(1, 1)
        self.setLayout(whole)
        for text in (self.headline, self.reason):
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.veil = group(column(None, self.headline, self.reason, None, margin=20), "veil")
        self.veil.setParent(self)

    @property
    def is_live(self) -> bool:
        streaming = bool(self._daemon.status.get("stream"))
        return streaming and time.monotonic() - self._arrived_s < _STALE_S

    def arrange(self, eeg_alone: bool, small: bool) -> None:
        """Choose the plots on show. A `small` display has them on two pages."""
        self._eeg_alone, self._small = eeg_alone, small
        turned, way = small and self._on_second_page, QBoxLayout.Direction
        self._pair.setDirection(way.LeftToRight if small else way.TopToBottom)
        self._pair.setStretch(0, 3 if small else 5)
        self._pair.setStretch(1, 3)
        for place, chart in enumerate(self.small):
            self._grid.removeWidget(chart)
            self._grid.addWidget(chart, *divmod(place, 2 if small else 1))
        for part in (self._top, self.decoder):
            part.setVisible(not eeg_alone)
        self.more.setVisible(small)
        self._main.setVisible(not turned)
        self._side.setVisible(turned or not (small or eeg_alone))
        # Redraw the slow plots now, or each would show old data until its next frame.
        if self.buffers and not eeg_alone:
            for chart in (self.decoder, *self.small):
                chart.draw(self.buffers, self._now_s)

    def refresh(self) -> None:
        live = self.is_live
        buffers = self.buffers if live else None
        poor = bool(poor_contact(self._daemon.status))
        self.tiles.show_figures(buffers, self._daemon.heartbeat, self._daemon.config, poor)
        self.veil.setVisible(not live)
        for text, words in zip((self.headline, self.reason), self._why_not_live(), strict=True):
            text.setText(words)

    def draw_frame(self) -> None:
        """Redraw the traces, and one of the slower plots in rotation."""
        if self.veil.isHidden() != self.is_live:
            self.refresh()
        if not (self.buffers and self.veil.isHidden()):
            return
        glide_s = min(_GLIDE_S, time.monotonic() - self._arrived_s)
        self._now_s = max(self._now_s, self.buffers.time_s + glide_s)
        self._frames += 1
        turns = (self.decoder, *self.small[:2], self.decoder, *self.small[2:])
        for chart in (self.traces, turns[self._frames % len(turns)]):
            if chart.isVisible():
                chart.draw(self.buffers, self._now_s)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.veil.setGeometry(self.rect())

    def _switch_page(self) -> None:
        self._on_second_page = not self._on_second_page
        self.arrange(self._eeg_alone, self._small)

    def _receive(self, message: Message) -> None:
        if not (stream := self._daemon.status.get("stream")) or not self._daemon.config:
            self.buffers = None
        elif message.get("stream") == stream["id"]:
            if not self.buffers or self.buffers.stream != stream:
                self.buffers = self._start(stream)
            self.buffers.add(message)
            if message["topic"] == "eeg":
                self._arrived_s = time.monotonic()

    def _start(self, stream: Message) -> Buffers:
        buffers = Buffers(stream, self._daemon.config["signal"]["mains_hz"])
        self._now_s = 0.0
        for chart in (self.traces, self.decoder, *self.small):
            chart.prepare(buffers)
        return buffers

    def _why_not_live(self) -> tuple[str, str]:
        """Return the headline and the explanation to show while the plots are not live."""
        if not (status := self._daemon.status):
            return "Not live", "There is no connection to the daemon."
        if status["activity"] == "electrodes":
            return "Measuring the electrodes", "The EEG comes back when that is done."
        if problem := status["devices"]["board"]["problem"]:
            return "No EEG", problem_text(problem)
        return "Not live", "Waiting for EEG."
