"""Step 5: the therapy's requirements and a statement of what will move, shown before arming."""

from collections.abc import Callable
from functools import partial

from bcid.client import Message
from bcid.monitor import theme
from bcid.monitor.daemon import Daemon
from bcid.monitor.steps.page import Offer, Page, Standing
from bcid.monitor.symbols import Symbol
from bcid.monitor.widgets import Notice, Text, group, weighted_row

_MOST_NEEDS = 7


class TherapyPage(Page):
    title = "Therapy"

    def __init__(self, daemon: Daemon, unsaved: Callable[[], bool]) -> None:
        """Build the page. `unsaved` returns whether the prescription has unsaved changes."""
        super().__init__(daemon)
        self._unsaved = unsaved
        self.heading, self.statement = Text("", "title", wrap=True), Notice()
        self.needs = [(Symbol(16), Text(wrap=True)) for _ in range(_MOST_NEEDS)]
        self._rows = [
            group(weighted_row((sign, 0), (text, 1), spacing=8)) for sign, text in self.needs
        ]
        self.arrange(self.heading, self.statement, *self._rows, None)

    def refresh(self) -> None:
        therapy = self.daemon.therapy
        self.heading.setText(therapy.get("title", "Therapy"))
        if therapy.get("statement"):
            advice = "Keep the emergency stop within reach."
            self.statement.tell("warning", theme.AMBER, therapy["statement"], advice)
        else:
            self.statement.hide()
        self._show_needs(sorted(self._needs(), key=lambda need: need["met"]))
        can_start = therapy.get("suits_model") and not self.daemon.waiting("start")
        self.bar.offer(
            Offer("Arm and start", self._confirm, self._waiting()),
            Offer("Start disarmed", partial(self._start, arm=False)) if can_start else None,
        )

    def standing(self) -> Standing:
        if self.daemon.status["activity"] in ("therapy", "recording"):
            return Standing("running", "Under way.")
        if not self.daemon.waiting("start") and self._waiting():
            return Standing("waiting", "Not ready yet.")
        return self.ready_unless_waiting("start", "Ready to arm.")

    def _needs(self) -> list[Message]:
        """Return the therapy's needs, without EMG once a model suits: only calibration uses it."""
        needs = self.daemon.therapy.get("needs", [])
        ready = self.daemon.therapy.get("suits_model")
        return [need for need in needs if need["name"] != "emg" or not ready]

    def _show_needs(self, needs: list[Message]) -> None:
        for place, line in enumerate(self._rows):
            line.setVisible(place < len(needs))
        for (sign, text), need in zip(self.needs, needs, strict=False):
            text.setText(need["text"])
            if need["met"]:
                sign.show_sign("tick", theme.GREEN)
            elif need["required"]:
                sign.show_sign("cross", theme.RED)
            else:
                sign.show_sign("bang", theme.AMBER)

    def _waiting(self) -> str | None:
        if waiting := self.daemon.waiting("start"):
            return waiting
        if self._unsaved():
            return "Save the prescription, or undo its changes."
        if missing := [n["text"] for n in self._needs() if n["required"] and not n["met"]]:
            return str(missing[0])
        if not self.daemon.status["devices"]["controller"]["connected"]:
            return "Waiting for the controller."
        return None

    def _confirm(self) -> None:
        self.confirm_unmet(
            ("electrodes", "age"), "Arm and start anyway", partial(self._start, arm=True)
        )

    def _start(self, arm: bool) -> None:
        self.daemon.start(arm, therapy=self.daemon.therapy["name"])
