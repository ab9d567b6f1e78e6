"""Step 4: a first calibration, more trials for it, or a returning participant's short check."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QProgressBar

from bcid.client import Message
from bcid.monitor import theme
from bcid.monitor.daemon import Daemon
from bcid.monitor.steps.page import Offer, Page, Standing
from bcid.monitor.widgets import Choice, Notice, Text, field
from bcid.monitor.wording import fit_progress, problem_text, stopped_early
from bcid.service.learning.history import CHECK, QUICK_CALIBRATION
from bcid.therapies import THERAPIES

_BUILT_IN = {name for one in THERAPIES.values() for name in (*one.calibrations, *one.protocols)}
# For each stage: the page's title, the main button's words, and the tab's.
_STAGES = {
    "calibrate": ("A calibration is needed", "Start the calibration", "Needed."),
    "more trials": ("More trials are needed", "Add more trials", "Needs more trials."),
    "check": ("A short check fits the model to today", "Start the short check", "Short check."),
    "train": ("The calibration is recorded", "Train the model", "Train the model."),
    "therapy": ("The model is ready", "Go on to the therapy", "Ready."),
}


class CalibratePage(Page):
    title = "Calibrate"

    wants_models = Signal()

    def __init__(self, daemon: Daemon) -> None:
        super().__init__(daemon)
        self.heading, self.finding = Text("", "title", wrap=True), Notice()
        self._busy = QProgressBar(maximum=0, textVisible=False)
        self.protocol, self._about = Choice(), Text("", "hint", wrap=True)
        self.protocol.activated.connect(self._pick)
        self._picked: str | None = None
        self._caution = Notice()
        choice = (field("Trials to record", self.protocol), self._about, self._caution)
        self.arrange(self.heading, self.finding, self._busy, *choice, None)

    def forget(self) -> None:
        self._picked = None

    def refresh(self) -> None:
        daemon, training = self.daemon, self.daemon.is_running("training")
        stage = self.stage() if daemon.status else "calibrate"
        self.heading.setText("Fitting the model" if training else _STAGES[stage][0])
        self._busy.setVisible(training)
        self._show_finding()
        chosen = self._offer_protocols(stage) if daemon.status else {}
        self._about.say(chosen.get("description"))
        if chosen.get("needs_arming"):
            self._caution.tell("warning", theme.AMBER, "The pedals will turn", chosen["statement"])
        else:
            self._caution.hide()
        self._offer_buttons(stage, chosen)

    def standing(self) -> Standing:
        if self.daemon.status["activity"] == "calibration" or self.daemon.is_running("training"):
            return Standing("running", "Under way.")
        if (latest := self._latest()) and stopped_early(latest):
            return Standing("trouble", "Stopped early.")
        stage = self.stage()
        if stage == "therapy":
            return Standing("done", _STAGES[stage][2])
        if latest:
            return Standing("trouble", _STAGES[stage][2])
        return self.ready_unless_waiting("calibrate", _STAGES[stage][2])

    def stage(self) -> str:
        """Return the status's `next_step`, adjusted for the prescribed therapy.

        The stage is "train" if today's latest calibration has not been trained on yet.
        """
        status, therapy, latest = self.daemon.status, self.daemon.therapy, self._latest()
        step: str = status["next_step"]
        if latest and self._awaits_training(latest):
            return "train"
        if step == "more trials" and therapy["calibration"] == QUICK_CALIBRATION:
            return step
        if not (therapy["suits_model"] and status["model"]["usable"]):
            return "calibrate"
        today = self.daemon.sessions_today("calibration")
        if today and all(map(stopped_early, today)):
            return "check" if status["model"]["policy"] == "imagery" else step
        return step

    def _latest(self) -> Message | None:
        return next(iter(self.daemon.sessions_today("calibration")), None)

    def _awaits_training(self, session: Message) -> bool:
        if session["protocol"] in (QUICK_CALIBRATION, CHECK) or stopped_early(session):
            return False
        trained = (self.daemon.status["model"] or {}).get("trained") or ""
        return bool(trained[:19] < session["started"])

    def _show_finding(self) -> None:
        status, latest = self.daemon.status, self._latest()
        job, model = status.get("training") or {}, status.get("model")
        findings = ((latest or {}).get("summary") or {}).get("learning")
        if not status:
            self.finding.hide()
        elif job.get("state") == "running":
            self.finding.tell("play", theme.BLUE, "The participant can rest", fit_progress(job))
        elif job.get("error"):
            self.finding.tell("cross", theme.RED, "No new model", problem_text(job["error"]))
        elif latest and stopped_early(latest):
            self.finding.tell(
                "bang", theme.AMBER, "The calibration was stopped early", "The trials are kept."
            )
        elif findings and self.stage() == "therapy":
            self.finding.tell("tick", theme.GREEN, "Calibration result", findings[-1]["verdict"])
        elif findings:
            self.finding.tell("bang", theme.AMBER, "Calibration result", findings[-1]["verdict"])
        elif model and not model["usable"]:
            self.finding.tell("bang", theme.AMBER, "The model is not usable", model["verdict"])
        elif model and self.stage() == "therapy":
            self.finding.tell("tick", theme.GREEN, "The model is usable", model["verdict"])
        else:
            self.finding.hide()

    def _offer_protocols(self, stage: str) -> Message:
        """Offer the therapy's calibrations and the clinic's own, and return the chosen one."""
        therapy = self.daemon.therapy
        usual = CHECK if stage == "check" else therapy["calibration"]
        suited = {usual, *THERAPIES[therapy["name"]].calibrations}
        if not therapy["suits_model"]:
            suited.discard(CHECK)
        offered = {
            one["name"]: one
            for one in self.daemon.protocols
            if one["name"] in suited or one["name"] not in _BUILT_IN
        }
        name = self._picked if self._picked in offered else usual
        self.protocol.show_value([(_title(one), key) for key, one in offered.items()], name)
        return offered.get(name or "", {})

    def _offer_buttons(self, stage: str, chosen: Message) -> None:
        daemon, text = self.daemon, _STAGES[stage][1]
        models = Offer("Models", self.wants_models.emit)
        if daemon.is_running("training"):
            cancel = Offer("Cancel the fit", partial(daemon.ask, "cancel"))
            self.bar.offer(Offer(_STAGES["therapy"][1], None, "Waiting for the fit."), cancel)
            return
        waiting = daemon.waiting("calibrate") or chosen.get("refusal") or None
        start = Offer(text, partial(self._confirm, chosen), waiting)
        if chosen.get("needs_arming"):
            start = start._replace(text="Arm and calibrate")
        elif self._picked or stage in ("therapy", "train"):
            start = start._replace(text="Start these trials")
        if stage == "therapy" and not self._picked:
            self.bar.offer(Offer(text, self.finished.emit), start, models)
        elif stage == "train" and not self._picked:
            self.bar.offer(Offer(text, self._train, daemon.waiting("train")), start, models)
        else:
            self.bar.offer(start, Offer("Practice", daemon.wants_practice.emit), models)

    def _pick(self) -> None:
        self._picked = self.protocol.currentData()
        self.refresh()

    def _train(self) -> None:
        self.daemon.ask("train", decoder=THERAPIES[self.daemon.therapy["name"]].decoder)

    def _confirm(self, chosen: Message) -> None:
        if chosen:
            self.confirm_unmet(("electrodes",), "Calibrate anyway", partial(self._start, chosen))

    def _start(self, chosen: Message) -> None:
        self.forget()
        self.daemon.calibrate(protocol=chosen["name"], arm=chosen["needs_arming"])


def _title(protocol: Message) -> str:
    return f"{protocol['title']}  ·  up to {max(1, round(protocol['minutes']))} min"
