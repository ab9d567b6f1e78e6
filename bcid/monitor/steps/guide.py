"""The sequence of steps, which turns to the page for whatever the daemon is doing."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSizePolicy, QStackedWidget

from bcid.monitor.daemon import Daemon
from bcid.monitor.live.buffers import Buffers
from bcid.monitor.steps.calibrate import CalibratePage
from bcid.monitor.steps.electrodes import ElectrodesPage
from bcid.monitor.steps.outcome import OutcomePage
from bcid.monitor.steps.page import Page, Standing
from bcid.monitor.steps.participant import ParticipantPage
from bcid.monitor.steps.prescription import PrescriptionPage
from bcid.monitor.steps.report import ReportPage
from bcid.monitor.steps.running import RunningPage
from bcid.monitor.steps.tabs import Tab
from bcid.monitor.steps.therapy import TherapyPage
from bcid.monitor.steps.train import TrainPage
from bcid.monitor.widgets import Scroller, group, row


class Guide(QStackedWidget):
    """The stack of pages. The window puts their `tabs` above them and their `bars` below."""

    tab_pressed = Signal()

    def __init__(self, daemon: Daemon, buffers: Callable[[], Buffers | None]) -> None:
        super().__init__()
        self._daemon = daemon
        self._activity = "idle"
        self._participant: str | None = None
        self.participant, self.prescription = ParticipantPage(daemon), PrescriptionPage(daemon)
        self.electrodes, self.calibrate = ElectrodesPage(daemon, buffers), CalibratePage(daemon)
        self.therapy = TherapyPage(daemon, lambda: bool(self.prescription.changes))
        self.outcome, self.report = OutcomePage(daemon), ReportPage(daemon)
        self.train, self.running = TrainPage(daemon), RunningPage(daemon)
        steps: list[Page] = [self.participant, self.prescription, self.electrodes, self.calibrate]
        steps += [self.therapy, self.outcome, self.report]
        self.pages = [*steps, self.train, self.running]
        self.tab_of = {page: Tab(place, page.title) for place, page in enumerate(steps, 1)}
        self.tabs = group(row(*self.tab_of.values(), spacing=6))
        self.bars = QStackedWidget()
        self.bars.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        for page in self.pages:
            self.addWidget(Scroller(page))
            self.bars.addWidget(page.bar)
        for page, following in zip(steps, [*steps[1:], self.participant], strict=True):
            self.tab_of[page].clicked.connect(partial(self._press, page))
            page.finished.connect(partial(self.turn_to, following))
        self.calibrate.wants_models.connect(partial(self.turn_to, self.train))
        self.train.finished.connect(partial(self.turn_to, self.calibrate))
        self.tab_of[self.participant].setChecked(True)

    @property
    def page(self) -> Page:
        return self.pages[self.currentIndex()]

    def turn_to(self, page: Page) -> None:
        self.tab_of[self.calibrate if page is self.train else page].setChecked(True)
        if self._daemon.status.get("session") and page is self._step_of(self._activity):
            page = self.running
        page.refresh()
        self.bars.setCurrentWidget(page.bar)
        self.setCurrentIndex(self.pages.index(page))

    def refresh(self) -> None:
        if status := self._daemon.status:
            self._follow_participant(status["participant"])
            self._follow_activity(status["activity"])
        self.page.refresh()
        for page, tab in self.tab_of.items():
            tab.show_standing(page.standing() if status else Standing("waiting", ""))

    def _press(self, page: Page, _checked: bool = False) -> None:
        self.turn_to(page)
        self.tab_pressed.emit()

    def _follow_participant(self, code: str) -> None:
        if code != self._participant:
            self._participant = code
            for page in self.pages:
                page.forget()

    def _follow_activity(self, now: str) -> None:
        before, self._activity = self._activity, now
        after = {"calibration": self.calibrate, "therapy": self.outcome, "recording": self.outcome}
        if now != before and (page := self._step_of(now) or after.get(before)):
            self.turn_to(page)

    def _step_of(self, activity: str) -> Page | None:
        steps: dict[str, Page] = {"electrodes": self.electrodes, "calibration": self.calibrate}
        return self.therapy if activity in ("therapy", "recording") else steps.get(activity)
