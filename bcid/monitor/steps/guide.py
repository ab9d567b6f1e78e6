"""The steps in order. The page on show follows what the daemon is doing."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QScrollArea, QStackedWidget

from bcid.monitor.daemon import Daemon
from bcid.monitor.live.buffers import Buffers
from bcid.monitor.steps.calibrate import CalibratePage
from bcid.monitor.steps.electrodes import ElectrodesPage
from bcid.monitor.steps.page import Page, Standing
from bcid.monitor.steps.participant import ParticipantPage
from bcid.monitor.steps.report import ReportPage
from bcid.monitor.steps.tabs import Tab
from bcid.monitor.steps.therapy import TherapyPage
from bcid.monitor.steps.train import TrainPage
from bcid.monitor.widgets import group, row


class Guide(QStackedWidget):
    def __init__(self, daemon: Daemon, buffers: Callable[[], Buffers | None]) -> None:
        super().__init__()
        self._daemon = daemon
        self._activity = "idle"
        self.participant = ParticipantPage(daemon)
        self.electrodes = ElectrodesPage(daemon, buffers)
        self.calibrate, self.train = CalibratePage(daemon), TrainPage(daemon)
        self.therapy, self.report = TherapyPage(daemon), ReportPage(daemon)
        self._pages: list[Page] = [self.participant, self.electrodes, self.calibrate]
        self._pages += [self.train, self.therapy, self.report]
        self.tab_of = {page: Tab(place, page.title) for place, page in enumerate(self._pages, 1)}
        self.tabs = group(row(*self.tab_of.values()))
        for page, following in zip(self._pages, [*self._pages[1:], self.participant], strict=True):
            scroller = QScrollArea(widgetResizable=True)  # for a small screen with an alert up
            scroller.setWidget(page)
            self.addWidget(scroller)
            self.tab_of[page].clicked.connect(lambda _=False, page=page: self.turn_to(page))
            page.finished.connect(partial(self.turn_to, following))
        self.tab_of[self.participant].setChecked(True)

    @property
    def page(self) -> Page:
        return self._pages[self.currentIndex()]

    def turn_to(self, page: Page) -> None:
        self.tab_of[page].setChecked(True)
        self.setCurrentIndex(self._pages.index(page))
        page.refresh()

    def refresh(self) -> None:
        status = self._daemon.status
        if status and status["activity"] != self._activity:
            self._follow(self._activity, status["activity"])
            self._activity = status["activity"]
        self.page.refresh()
        for page, tab in self.tab_of.items():
            unknown = Standing("waiting", "Waiting for the daemon.")
            tab.show_standing(page.standing() if status else unknown)

    def _follow(self, before: str, now: str) -> None:
        during: dict[str, Page] = {
            "electrodes": self.electrodes,
            "calibration": self.calibrate,
            "therapy": self.therapy,
            "recording": self.therapy,
        }
        after = {"calibration": self.train, "therapy": self.report, "recording": self.report}
        if page := during.get(now) or after.get(before):
            self.turn_to(page)
