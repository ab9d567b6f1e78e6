"""Someone who works the real windows with mouse and keyboard, against a real daemon."""

import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from bcid.monitor.app import run_until
from bcid.monitor.window import OperatorWindow
from tests.service.daemons import plugged, served


class Therapist(ExitStack):
    def __init__(self):
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))  # short, for a socket
        self.sessions = self.folder / "data"
        self.serving = self.enter_context(ExitStack())
        self.window = OperatorWindow(self.folder / "s")
        self.callback(self.window.close)
        self.window.show()
        self.guide, self.daemon = self.window.guide, self.window.daemon

    @property
    def status(self):
        return self.daemon.status

    @property
    def state(self):
        return self.window.banner.state.text()

    def serve(self, *options, settings=""):
        self.served = self.serving.enter_context(served(self.folder, *options, settings=settings))
        self.see(lambda: self.status and self.daemon.protocols)

    def plug_in(self):
        """Returns the simulated rig, to meddle with."""
        bench = self.serving.enter_context(plugged(self.folder, "board", "controller"))
        self.see(lambda: self.window.live.is_live)
        self.see(lambda: self.status["devices"]["controller"]["connected"])
        return bench

    def file(self, code, name, source):
        """Put a session or a model from an earlier day in the participant's folder."""
        (self.sessions / code).mkdir(parents=True, exist_ok=True)
        (shutil.copytree if source.is_dir() else shutil.copy)(source, self.sessions / code / name)

    def see(self, condition, timeout_s=180):
        run_until(condition, timeout_s)
        assert condition(), (self.state, self.daemon.refusal, self.status.get("waiting"))

    def click(self, button):
        self.see(lambda: button.isVisible() and button.isEnabled())
        QTest.mouseClick(button, Qt.MouseButton.LeftButton)

    def click_row(self, listing, row):
        centre = listing.visualItemRect(listing.item(row)).center()
        QTest.mouseClick(listing.viewport(), Qt.MouseButton.LeftButton, pos=centre)

    def type(self, widget, text):
        QTest.keyClicks(widget, text)

    def press_stop_key(self, widget):
        QTest.keyClick(widget, Qt.Key.Key_Escape)

    def select(self, choice, words):
        index = choice.findText(words, Qt.MatchFlag.MatchStartsWith)
        assert index >= 0, words
        QTest.keyClick(choice, Qt.Key.Key_Home)
        for _ in range(index):
            QTest.keyClick(choice, Qt.Key.Key_Down)

    def turn_to(self, page):
        self.click(self.guide.tab_of[page])

    def seat(self, code):
        self.turn_to(self.guide.participant)
        self.guide.participant.code.clear()
        QTest.keyClicks(self.guide.participant.code, code)
        self.click(self.guide.participant.choose.button)
        self.see(lambda: self.daemon.history.get("participant") == code)
        self.see(lambda: self.guide.page is self.guide.electrodes)

    def see_through(self, running, condition):
        """Wait, clearing, arming and resuming if a busy machine interrupts the session."""
        buttons = (self.window.alert.clear, running.arm.button, running.resume.button)
        for _ in range(180):
            run_until(condition, 1)
            if condition():
                return
            for button in [one for one in buttons if one.isVisible() and one.isEnabled()][:1]:
                self.click(button)
        self.see(condition, 0)
