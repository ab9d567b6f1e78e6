"""The page for choosing an earlier model, or training one on chosen calibrations."""

from functools import partial

from PySide6.QtWidgets import QAbstractItemView

from bcid.monitor import theme
from bcid.monitor.daemon import Daemon
from bcid.monitor.steps.page import Offer, Page
from bcid.monitor.widgets import Choice, Listing, Notice, Text, column, field, weighted_row
from bcid.monitor.wording import fit_progress, model_title, problem_text, session_title
from bcid.registry import DECODERS


class TrainPage(Page):
    def __init__(self, daemon: Daemon) -> None:
        super().__init__(daemon)
        self.model, self.sessions, self.verdict = Choice(), Listing(), Notice()
        self.model.activated.connect(lambda: daemon.ask("model", path=self.model.currentData()))
        self.sessions.setSelectionMode(QAbstractItemView.SelectionMode.MultiSelection)
        self.sessions.picked.connect(self.refresh)
        self.decoder = Choice([("The best for the protocol", None), *((n, n) for n in DECODERS)])
        left = column(field("The model in use", self.model), self.verdict, None)
        heading = Text("Calibrations to train a new model on", "small")
        right = column(heading, self.sessions, field("Decoder", self.decoder), spacing=3)
        self.arrange(weighted_row((left, 1), (right, 1)))

    def forget(self) -> None:
        self.decoder.choose(None)

    def refresh(self) -> None:
        daemon = self.daemon
        calibrations = daemon.sessions("calibration")
        self.sessions.offer([(session_title(one), one["folder"]) for one in calibrations])
        self._offer_models()
        self._show_verdict()
        unchosen = None if self.sessions.chosen() else "Select a calibration."
        cancel = Offer("Cancel the training", partial(daemon.ask, "cancel"))
        self.bar.offer(
            Offer("Train", self._train, daemon.waiting("train") or unchosen),
            cancel if daemon.is_running("training") else None,
            Offer("Back", self.finished.emit),
        )

    def _offer_models(self) -> None:
        chosen = self.daemon.status.get("model")
        models = [*self.daemon.history["models"], *([chosen] if chosen else [])]
        titles = {model["path"]: model_title(model) for model in models}
        entries = [("None", None), *((title, path) for path, title in titles.items())]
        self.model.show_value(entries, chosen["path"] if chosen else None)

    def _show_verdict(self) -> None:
        job, model = self.daemon.status.get("training") or {}, self.daemon.status.get("model")
        if job.get("state") == "running":
            self.verdict.tell("play", theme.BLUE, "Training", fit_progress(job))
        elif job.get("error"):
            self.verdict.tell("cross", theme.RED, "Training failed", problem_text(job["error"]))
        elif not model:
            self.verdict.hide()
        elif model["usable"]:
            self.verdict.tell("tick", theme.GREEN, "Usable", model["verdict"])
        else:
            self.verdict.tell("warning", theme.AMBER, "Not usable", model["verdict"])

    def _train(self) -> None:
        sessions = sorted(self.sessions.chosen())
        self.daemon.ask("train", sessions=sessions, decoder=self.decoder.currentData())
