"""The page that is shown while a calibration or therapy is under way."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QProgressBar

from bcid.client import Message
from bcid.monitor.daemon import Daemon
from bcid.monitor.inputs import Key
from bcid.monitor.question import Question
from bcid.monitor.steps.page import Offer, Page
from bcid.monitor.widgets import Brief, Text, column, group, row, weighted_row
from bcid.monitor.wording import NOTHING, clock, fit_progress, poor_contact

_RISKS = {
    "override_chance": "The model is not usable, so the rig may move at random.",
    "override_simulated": "The model learnt from simulated or replayed data, not from a person.",
    "override_participant": "The model learnt from somebody else.",
}
_VERDICTS = {
    "too-few": "It is too early to compare imagery with rest.",
    "differ": "Imagery is answered more often than rest, as it should be.",
    "unclear": "It is not yet clear that imagery is answered more often than rest.",
    "alike": "Imagery and rest look alike. Check the electrodes, or take a break.",
}


class RunningPage(Page):
    def __init__(self, daemon: Daemon) -> None:
        super().__init__(daemon)
        self.now, self.place = Brief("title", lines=1), Text("", "strong")
        self._bar = QProgressBar(textVisible=False)
        self.caution, self.learning = Text("", "waiting", True), Text("", "hint", wrap=True)
        self.imagery, self.rest = Text("", "figure"), Text("", "figure")
        self.verdict = Text("", "large", wrap=True)
        counts = weighted_row(
            (column(Text("Imagery answered", "small"), self.imagery, None, spacing=0), 0),
            (column(Text("Rest answered", "small"), self.rest, None, spacing=0), 0),
            (self.verdict, 1),
            spacing=40,
        )
        self._counts = group(counts)
        self.keys: dict[str, Key] = {}
        self.ease, self.speed = Text("", "strong", True), Text("", "strong", True)
        self._ease = self._pair("difficulty", "harder", self.ease, "easier")
        self._speed = self._pair("speed", "slower", self.speed, "faster")
        self.arrange(
            *(weighted_row((self.now, 1), (self.place, 0)), self._bar, self.caution, self._counts),
            *(self.learning, None, weighted_row((self._ease, 1), (self._speed, 1), spacing=24)),
        )

    def refresh(self) -> None:
        if not (session := self.daemon.status.get("session")):
            self.bar.offer(Offer("Pause", None, self.daemon.waiting("pause")))
            return
        self._show_progress(session)
        self._show_score(session["cued"])
        self._speed.setVisible(bool(session["rpm"]) and not self.daemon.waiting("speed"))
        self.speed.setText(f"Speed\n{session['rpm'] or 0:g} rpm")
        self.caution.say(session["paused"] or poor_contact(self.daemon.status))
        self.learning.say(self._learning(session))
        self._offer_buttons(session)

    def _pair(self, verb: str, less: str, value: Text, more: str) -> QFrame:
        for word in (less, more):
            self.keys[word] = Key(word.title(), partial(self.daemon.ask, verb, to=word), "large")
        value.setAlignment(Qt.AlignmentFlag.AlignCenter)
        layout = row(self.keys[less], value, self.keys[more])
        layout.setStretch(1, 1)
        return group(layout, "well")

    def _show_progress(self, session: Message) -> None:
        cue, duration_s = self.daemon.cue, session["duration_s"]
        time_s = self.daemon.heartbeat.get("position_s", 0)
        shown = cue["text"] or cue["name"].capitalize() if cue else "Under way"
        self.now.setText("Paused" if session["paused"] else shown)
        parts = [f"Run {session['run']} of {session['runs']}"] if session["runs"] else []
        if session["trials"] > 1 and session["trial"]:
            parts.append(f"Trial {session['trial']} of {session['trials']}")
        self.place.setText("  ·  ".join([*parts, clock(time_s)]))
        self._bar.setVisible(bool(duration_s))
        if session["runs"]:  # An answered trial ends early, so time is no measure of progress.
            self._bar.setValue(100 * session["trial"] // session["trials"])
        elif duration_s:
            self._bar.setValue(min(100, round(100 * time_s / duration_s)))

    def _show_score(self, score: Message | None) -> None:
        self._counts.setVisible(bool(score))
        self._ease.setVisible(bool(score))
        if score:
            for kind, text in (("imagery", self.imagery), ("rest", self.rest)):
                trials = score[f"{kind}_trials"]
                text.setText(f"{score[f'{kind}_answered']} of {trials}" if trials else NOTHING)
            self.verdict.setText(_VERDICTS[score["standing"]])
            self.ease.setText(f"Ease\n{100 * score['rest_share']:g}%")

    def _learning(self, session: Message) -> str | None:
        learning = self.daemon.status["learning"]
        if learning["progress"]:
            return f"The model is being fitted. {fit_progress(learning)}"
        if learning["findings"]:
            return f"The last fit: {learning['findings'][-1]['verdict']}"
        return None if session["cued"] else session["statement"]

    def _offer_buttons(self, session: Message) -> None:
        daemon, status = self.daemon, self.daemon.status
        verb = "resume" if session["paused"] else "pause"
        hold = Offer(verb.title(), partial(daemon.ask, verb), daemon.waiting(verb))
        end = Offer("End the session", daemon.stop)
        unseen = session["protocol"] and not status["display"]
        show = Offer("Show the cues", daemon.wants_display.emit) if unseen else None
        if status["state"] == "armed":
            self.bar.offer(hold, Offer("Disarm", partial(daemon.ask, "disarm")), end, show)
        elif session["kind"] != "therapy" and not session["rpm"]:
            self.bar.offer(hold, None, end, show)
        elif status["overrides_needed"]:
            self.bar.offer(Offer("Override and arm…", self._ask_to_arm), hold, end, show)
        else:
            self.bar.offer(Offer("Arm…", self._ask_to_arm, daemon.waiting("arm")), hold, end, show)

    def _ask_to_arm(self) -> None:
        """Ask before arming, because the same button meant Pause until the rig was disarmed."""
        needed = self.daemon.status["overrides_needed"]
        statement = self.daemon.status["session"]["statement"]
        arm = partial(self.daemon.arm, **dict.fromkeys(needed, True))
        if not needed:
            self.asks.emit(Question("Arm the rig?", statement, "Arm", arm))
            return
        risks = [_RISKS.get(name, name) for name in needed]
        detail = "\n\n".join([*risks, statement, "The recording will say that you overrode this."])
        self.asks.emit(Question("Override a safety check?", detail, "Override and arm", arm))
