"""Step 3: recording a cue protocol to train on."""

from bcid.client import Message
from bcid.monitor import theme
from bcid.monitor.daemon import Daemon
from bcid.monitor.steps.page import Action, Page, Standing, entry
from bcid.monitor.steps.running import Running
from bcid.monitor.widgets import Choice, Notice, Text, column, field, group
from bcid.monitor.wording import when

_DEFAULT = "cued-imagery"


class CalibratePage(Page):
    title = "Calibrate"

    def __init__(self, daemon: Daemon) -> None:
        super().__init__(daemon)
        self.protocol, self.note = Choice(), entry("Optional")
        self.protocol.activated.connect(lambda: self.refresh())
        self._about, self._caution = Text("", "hint", wrap=True), Notice()
        self.start, self.running = Action("", self._start), Running(daemon)
        choices = (field("Protocol", self.protocol), self._about, self._caution)
        self._form = group(column(*choices, field("Note", self.note), None, self.start, spacing=10))
        self.arrange(Text("Calibrate", "title"), self._form, self.running)

    def refresh(self) -> None:
        running = self.daemon.status.get("activity") == "calibration"
        self._form.setVisible(not running)
        self.running.refresh(running)
        self.protocol.offer(protocol_entries(self.daemon), _DEFAULT)
        chosen = self._chosen()
        self._about.setText(chosen.get("description", ""))
        if chosen.get("needs_arming"):
            advice = "Strap the feet in, and keep the emergency stop within reach."
            self._caution.tell("warning", theme.AMBER, "The pedals will turn", advice)
        else:
            self._caution.hide()
        verb = "Arm and start" if chosen.get("needs_arming") else "Start"
        self.start.button.setText(f"{verb} the calibration")
        self.start.wait_for(self.daemon.waiting("calibrate"))

    def standing(self) -> Standing:
        if self.daemon.status["activity"] == "calibration":
            return Standing("running", self.daemon.status["session"]["protocol"])
        if earlier := self.daemon.sessions("calibration"):
            return Standing("done", f"Last on {when(earlier[0]['started'])}")
        return self.ready_unless_waiting("calibrate", "Record cued trials.")

    def _chosen(self) -> Message:
        name = self.protocol.currentData()
        return next((one for one in self.daemon.protocols if one["name"] == name), {})

    def _start(self) -> None:
        if chosen := self._chosen():
            arm, note = chosen["needs_arming"], self.note.text()
            self.daemon.calibrate(protocol=chosen["name"], arm=arm, note=note)
            self.note.clear()


def protocol_entries(daemon: Daemon) -> list[tuple[str, str]]:
    return [
        (f"{one['title']}  ·  {max(1, round(one['minutes']))} min", one["name"])
        for one in daemon.protocols
    ]
