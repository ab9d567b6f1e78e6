"""The controls of a session that is under way, be it calibration or therapy."""

from PySide6.QtWidgets import QProgressBar, QWidget

from bcid.monitor import theme
from bcid.monitor.daemon import Daemon
from bcid.monitor.steps.cue_preview import CuePreview
from bcid.monitor.steps.page import Action, entry
from bcid.monitor.widgets import Button, Notice, Text, column, row
from bcid.monitor.wording import clock


class Running(QWidget):
    def __init__(self, daemon: Daemon) -> None:
        super().__init__()
        self._daemon = daemon
        self._override = False  # the arm button says that it overrides the chance check
        self._what, self._time = Text("", "hint", wrap=True), Text("", "figure")
        self._trial = Text("", "hint")
        self._bar = QProgressBar(textVisible=False)
        self.paused, self.cue = Notice(), CuePreview()
        self.arm = Action("Arm", self._arm)
        self.disarm = Button("Disarm", lambda: daemon.ask("disarm"))
        self.pause = Button("Pause", lambda: daemon.ask("pause"))
        self.resume = Action("Resume", lambda: daemon.ask("resume"))
        self.display = Button("Show the participant's screen", daemon.wants_display.emit)
        self.end = Button("End the session", daemon.stop)
        self.note, self.mark = entry("What just happened?"), Button("Mark", self._mark)
        self.note.returnPressed.connect(self._mark)
        progress = (
            self._what,
            row(self._time, None, self._trial),
            self._bar,
            self.paused,
            self.cue,
        )
        controls = (self.display, self.arm, self.resume, row(self.disarm, self.pause), self.end)
        layout = column(*progress, row(self.note, self.mark), None, *controls)
        layout.setStretchFactor(self.cue, 100)
        self.setLayout(layout)

    def refresh(self, wanted: bool) -> None:
        daemon = self._daemon
        session = daemon.status.get("session") if wanted else None
        self.setVisible(bool(session))
        if not session:
            return
        armed, paused = daemon.status["state"] == "armed", bool(session["paused"])
        self.arm.setVisible(self._drives() and not armed)
        self._override = daemon.status["can_override_chance"]
        self.arm.button.setText("Arm, although it did not beat chance" if self._override else "Arm")
        self.arm.wait_for(None if self._override else daemon.waiting("arm"))
        self.disarm.setVisible(self._drives())
        self.disarm.setEnabled(armed)
        self.display.setVisible(bool(session["protocol"]) and not daemon.status["display"])
        self.pause.setEnabled(not paused)
        self.resume.setVisible(paused and not daemon.status["fault"])
        self.resume.wait_for(daemon.waiting("resume"))
        self._show_progress()

    def _show_progress(self) -> None:
        session, cue = self._daemon.status["session"], self._daemon.cue
        time_s, duration_s = self._daemon.heartbeat.get("position_s", 0), session["duration_s"]
        self._what.setText(session["protocol"] or "Self-paced, with no cues")
        self._time.setText(clock(time_s) + (f" of {clock(duration_s)}" if duration_s else ""))
        self._bar.setVisible(bool(duration_s))
        self._bar.setValue(min(100, round(100 * time_s / duration_s)) if duration_s else 0)
        counted = cue and cue["trial"] and session["trials"] > 1
        self._trial.setText(
            f"Trial {cue['trial']} of {session['trials']}" if cue and counted else ""
        )
        self.cue.show_cue(None if session["paused"] else cue)
        if session["paused"]:
            self.paused.tell("pause", theme.AMBER, "Paused", session["paused"])
        else:
            self.paused.hide()

    def _drives(self) -> bool:
        """Whether this session has any use for the outputs."""
        session = self._daemon.status["session"]
        still = [one["title"] for one in self._daemon.protocols if not one["needs_arming"]]
        if session["kind"] == "calibration":
            return session["protocol"] not in still
        return session["kind"] == "therapy"

    def _arm(self) -> None:
        self._daemon.ask("arm", override_chance=self._override)

    def _mark(self) -> None:
        text = self.note.text().strip() or "mark"
        self._daemon.ask("mark", lambda _: self.note.clear(), text=text)
