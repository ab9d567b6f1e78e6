"""Step 7: opening the report of a visit, of a session or of the participant's progress."""

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QProgressBar

from bcid.client import Message
from bcid.monitor import theme
from bcid.monitor.daemon import Daemon
from bcid.monitor.steps.page import Offer, Page, Standing
from bcid.monitor.widgets import Listing, Notice, Text, column, weighted_row
from bcid.monitor.wording import problem_text, session_outcome, session_title


class ReportPage(Page):
    title = "Report"

    def __init__(self, daemon: Daemon) -> None:
        super().__init__(daemon)
        self.sessions, self.outcome, self.notice = Listing(), Text("", "hint", wrap=True), Notice()
        self.sessions.picked.connect(self.refresh)
        self._busy = QProgressBar(maximum=0, textVisible=False)
        self._expected = False  # This page asked for the report that is being written.
        self._unopened: str | None = None  # This is the path of a report that no browser opened.
        daemon.changed.connect(self._open_when_written)
        right = column(self.outcome, self.notice, self._busy, None)
        self.arrange(Text("Reports", "title"), weighted_row((self.sessions, 1), (right, 1)))

    def forget(self) -> None:
        self._expected, self._unopened = False, None

    def refresh(self) -> None:
        sessions = self.daemon.sessions("")
        self.sessions.offer([(session_title(one), one["folder"]) for one in sessions])
        chosen = [one for one in sessions if one["folder"] in self.sessions.chosen()]
        self.outcome.say(session_outcome(chosen[0]["summary"]) if chosen else None)
        job = self.daemon.status.get("report") or {}
        self._busy.setVisible(job.get("state") == "running")
        if job.get("error"):
            self.notice.tell("cross", theme.RED, "No report", problem_text(job["error"]))
        elif self._unopened:
            self.notice.tell(
                "bang", theme.AMBER, "No browser opened. The report is in", self._unopened
            )
        else:
            self.notice.hide()
        waiting = self._waiting()
        unchosen = None if chosen else "Select a session."
        self.bar.offer(
            Offer("Open the visit's summary", self._write_visit, waiting or unchosen),
            Offer("Progress by visit", self._write_progress, waiting),
            Offer("Session details", self._write_session, waiting or unchosen),
        )

    def standing(self) -> Standing:
        if self.daemon.is_running("report"):
            return Standing("running", "Writing…")
        if waiting := self._waiting():
            return Standing("waiting", waiting)
        return Standing("ready", "Ready to read.")

    def _waiting(self) -> str | None:
        # A browser would cover the STOP button and take the Esc key.
        if self.daemon.status.get("session"):
            return "Waiting for the session to end."
        if self.daemon.status and not self.daemon.sessions(""):
            return "Waiting for a first session."
        if self.daemon.is_running("report"):
            return "The report is being written."
        return None if self.daemon.status else "Waiting for the daemon."

    def _write_visit(self) -> None:
        (chosen,) = (
            it for it in self.daemon.sessions("") if it["folder"] in self.sessions.chosen()
        )
        self.daemon.ask("report", self._expect, visit=(chosen["started"] or "")[:10] or True)

    def _write_session(self) -> None:
        self.daemon.ask("report", self._expect, session=self.sessions.chosen()[0])

    def _write_progress(self) -> None:
        self.daemon.ask("report", self._expect, session=self.daemon.history["folder"])

    def _expect(self, _: Message) -> None:
        self._expected, self._unopened = True, None

    def _open_when_written(self) -> None:
        job = self.daemon.status.get("report") or {}
        if self._expected and job.get("state") != "running":
            self._expected = False
            if job.get("result") and not self.daemon.status["session"]:
                path = job["result"]["path"]
                opened = QDesktopServices.openUrl(QUrl.fromLocalFile(path))
                self._unopened = None if opened else path
                self.refresh()
