"""A scripted therapist who works the real windows by mouse and keyboard, with a real daemon."""

import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from bcid.monitor.app import run_until
from bcid.monitor.widgets import Button
from bcid.monitor.window import OperatorWindow
from tests.service.daemons import plugged, served

_RECOVERY_BUTTONS = ("Clear the fault", "Show the cues", "Arm…", "Override and arm…", "Resume")


class Therapist(ExitStack):
    def __init__(self):
        super().__init__()
        # A socket's path must be short.
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.sessions = self.folder / "data"
        self.serving = self.enter_context(ExitStack())
        self.open_window()

    def open_window(self):
        self.window = OperatorWindow(self.folder / "s")
        self.callback(self.window.close_now)
        self.window.resize(800, 480)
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
        """Start the daemon, and return its simulated rig so that a test can disturb it."""
        bench = self.serving.enter_context(plugged(self.folder, "board", "controller"))
        self.see(lambda: self.window.live.is_live)
        self.see(lambda: self.status["devices"]["controller"]["connected"])
        return bench

    def file(self, code, name, source):
        """Put a session or a model from an earlier day in the participant's folder."""
        (self.sessions / code).mkdir(parents=True, exist_ok=True)
        (shutil.copytree if source.is_dir() else shutil.copy)(source, self.sessions / code / name)

    def see(self, condition, timeout_s=60):
        run_until(condition, timeout_s)
        assert condition(), (self.state, self.daemon.refusal, self.guide.page.bar.reason.text())

    def click(self, button):
        self.see(lambda: button.isVisible() and button.isEnabled())
        QTest.mouseClick(button, Qt.MouseButton.LeftButton)

    def button(self, words):
        """Return the button on show that begins with these words, if it can be pressed."""
        buttons = self.window.findChildren(Button)
        usable = (one for one in buttons if one.isVisible() and one.isEnabled())
        return next((one for one in usable if one.text().startswith(words)), None)

    def press(self, *labels):
        for words in labels:
            self.see(lambda words=words: self.button(words))
            self.click(self.button(words))

    def answer(self, asked, words):
        question = self.window.question
        self.see(question.isVisible)
        assert asked in f"{question.headline.text()} {question.detail.text()}"
        self.click(next(one for one in (question.yes, question.no) if one.text() == words))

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

    def standing(self, page):
        return self.guide.tab_of[page].standing

    def enter(self, code):
        self.turn_to(self.guide.participant)
        self.guide.participant.code.clear()
        QTest.keyClicks(self.guide.participant.code, code)
        self.click(self.guide.participant.bar.main)

    def seat(self, code):
        self.enter(code)
        self.see(lambda: self.daemon.history.get("participant") == code)
        self.see(lambda: self.guide.page is self.guide.prescription)

    def see_through(self, condition):
        """Wait, clearing, arming and resuming if a busy machine interrupts the session."""
        for _ in range(120):
            run_until(condition, 1)
            if condition():
                return
            buttons = (self.window.question.yes, *map(self.button, _RECOVERY_BUTTONS))
            if found := next((one for one in buttons if one and one.isVisible()), None):
                # The button may disappear at any moment.
                QTest.mouseClick(found, Qt.MouseButton.LeftButton)
        self.see(condition, 0)
