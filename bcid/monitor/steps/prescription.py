"""Step 2: the participant's therapy and its dose."""

from functools import partial
from typing import Any, NamedTuple

from PySide6.QtWidgets import QGridLayout

from bcid import montage
from bcid.client import Message
from bcid.config.therapy import USUAL_BOUT_S
from bcid.monitor.daemon import Daemon
from bcid.monitor.inputs import Stepper
from bcid.monitor.steps.page import Offer, Page, Standing
from bcid.monitor.widgets import Choice, Entries, Text, field, group
from bcid.recording.recording import ANONYMOUS
from bcid.therapies import THERAPIES


class _Number(NamedTuple):
    label: str
    unit: str
    values: tuple[float, ...]
    section: str  # It is shown for the therapies that read this section of the configuration.
    factor: int = 1  # This converts the setting to what is shown.


_RPM = tuple(range(5, 125, 5))
_NUMBERS = {
    "motor.rpm": _Number("Speed", "rpm", _RPM, "motor"),
    "motor.max_rpm": _Number("Speed limit", "rpm", _RPM, "motor"),
    "therapy.bout_s": _Number("Bout", "s", (*range(1, 10), *range(10, 65, 5)), "therapy"),
    "therapy.warm_up_s": _Number("Warm-up", "s", (0, 15, 30, 60, 90, 120, 180, 300), "motor"),
    "therapy.runs": _Number("Runs", "", tuple(range(1, 21)), "therapy"),
    "therapy.trials": _Number("Trials in a run", "", tuple(range(6, 121, 6)), "therapy"),
    "therapy.interval_s": _Number("Rest between runs", "s", (5, 15, 30, 45, 60, 120), "therapy"),
    "therapy.rest_share": _Number(
        "Ease (more is easier)", "%", (2, 5, 10, 15, 20, 30, 40, 50, 60), "therapy", 100
    ),
    "motor.max_bout_s": _Number("Longest bout", "s", (*range(5, 60, 5), 60, 120, 300), "motor"),
    "mrcp.target_pulses": _Number("Pulses", "", tuple(range(5, 205, 5)), "mrcp"),
}
_SIDES = [("Not recorded", ""), ("Left", "left"), ("Right", "right"), ("Both", "both")]
_MONTAGES = {
    montage.PEDALLING: "Pedalling",
    montage.MRCP_8: "7 EEG, shin EMG",
    montage.MRCP: "14 EEG, shin EMG",
}
_COLUMNS = 4


class PrescriptionPage(Page):
    title = "Prescription"

    def __init__(self, daemon: Daemon) -> None:
        super().__init__(daemon)
        self.changes: dict[str, Any] = {}  # These settings are not saved yet.
        self.therapy, self.side, self.montage = Choice(), Choice(_SIDES), Choice()
        self.therapy.activated.connect(
            lambda: self._set("therapy.name", self.therapy.currentData())
        )
        self.side.activated.connect(lambda: self._set("therapy.side", self.side.currentData()))
        self.montage.activated.connect(self._set_montage)
        self.steppers = {key: Stepper(number.unit) for key, number in _NUMBERS.items()}
        self._fields = {}
        for key, stepper in self.steppers.items():
            stepper.changed.connect(partial(self._set_number, key))
            self._fields[key] = group(field(_NUMBERS[key].label, stepper))
        self._shown: list[str] = []
        self._grid = grid = QGridLayout()
        grid.setHorizontalSpacing(14)
        grid.addLayout(field("Therapy", self.therapy), 0, 0, 1, 2)
        grid.addLayout(field("Affected side", self.side), 0, 2)
        grid.addLayout(field("Montage", self.montage), 0, 3)
        for place in range(_COLUMNS):
            grid.setColumnStretch(place, 1)
        self.about, self._problems = Text("", "hint", wrap=True), Text("", "waiting", wrap=True)
        self.arrange(grid, self.about, self._problems, None)

    def forget(self) -> None:
        self.changes = {}

    def refresh(self) -> None:
        prescription = self.daemon.status.get("prescription")
        self.setEnabled(not self._waiting())
        if prescription:
            self._show(prescription)
        fresh = self.changes or not prescription or self.standing().state != "done"
        undo = Offer("Undo the changes", self._undo) if self.changes else None
        save = Offer("Save and go on", self._save, self._waiting())
        self.bar.offer(save if fresh else Offer("Next step", self.finished.emit), undo)

    def standing(self) -> Standing:
        prescription = self.daemon.status["prescription"]
        if self.changes or prescription["problem"]:
            return Standing("trouble", "Not saved." if self.changes else "The file is damaged.")
        if prescription["revision"]:
            return Standing("done", f"Revision {prescription['revision']}")
        return Standing("waiting" if self._waiting() else "ready", "None yet.")

    def _waiting(self) -> str | None:
        if self.daemon.status.get("participant") == ANONYMOUS:
            return "Choose a participant first."
        return self.daemon.waiting("prescribe")

    def _values(self) -> Message:
        chosen = {"therapy.name": self.daemon.therapy["name"]}
        values: Message = self.daemon.status["prescription"]["values"] | chosen | self.changes
        bout_s = values["therapy.bout_s"] or min(USUAL_BOUT_S, values["motor.max_bout_s"])
        return values | {"therapy.bout_s": bout_s}

    def _show(self, prescription: Message) -> None:
        values, therapies = self._values(), self.daemon.status["therapies"]
        name, channels = values["therapy.name"], tuple(values["source.channels"] or ())
        self.therapy.show_value([(one["title"], one["name"]) for one in therapies], name)
        self.side.show_value(_SIDES, values["therapy.side"])
        self.montage.show_value(self._montages(channels), " ".join(channels))
        therapy = next(one for one in therapies if one["name"] == name)
        self.about.setText(therapy["action"])
        problems = [*prescription["limited"], *_unmet(therapy, channels)]
        self._problems.say(" ".join(problems))
        self._place(_keys_of(name))
        for key in self._shown:
            number, (low, high) = _NUMBERS[key], prescription["limits"][key]
            high = min(high, values["motor.max_rpm"]) if key == "motor.rpm" else high
            allowed = [one for one in number.values if low <= one / number.factor <= high]
            self.steppers[key].offer(allowed, round(values[key] * number.factor, 3))

    def _montages(self, channels: tuple[str, ...]) -> Entries:
        inputs = 16 if self.daemon.config.get("source", {}).get("board") == "cyton-daisy" else 8
        named = {one: text for one, text in _MONTAGES.items() if len(one) <= inputs}
        named.setdefault(channels, "Custom" if channels else "The rig's default")
        return [(text, " ".join(one)) for one, text in named.items()]

    def _place(self, keys: list[str]) -> None:
        if keys != self._shown:
            for key in self._shown:
                self._grid.removeWidget(self._fields[key])
                self._fields[key].hide()
            for place, key in enumerate(keys, _COLUMNS):
                self._grid.addWidget(self._fields[key], *divmod(place, _COLUMNS))
                self._fields[key].show()
            self._shown = keys

    def _set_montage(self) -> None:
        self._set("source.channels", self.montage.currentData().split() or None)

    def _set_number(self, key: str) -> None:
        value, factor = self.steppers[key].value, _NUMBERS[key].factor
        if key == "motor.max_rpm" and value < self._values()["motor.rpm"]:
            self.changes["motor.rpm"] = value
        self._set(key, value if factor == 1 else value / factor)

    def _set(self, key: str, value: Any) -> None:
        self.changes[key] = value
        self.daemon.changed.emit()

    def _undo(self) -> None:
        self.forget()
        self.daemon.changed.emit()

    def _save(self) -> None:
        settings = {"therapy.name": self.daemon.therapy["name"]} | self.changes
        damaged = bool(self.daemon.status["prescription"]["problem"])
        self.daemon.ask("prescribe", self._saved, settings=settings, replace=damaged)

    def _saved(self, _: Message) -> None:
        self.forget()
        self.finished.emit()


def _keys_of(name: str) -> list[str]:
    """Return the keys of this therapy's numeric settings.

    Cued therapy has its own bout length, so the motor's longest bout is left out for it.
    """
    sections = THERAPIES[name].settings
    keys = [key for key, number in _NUMBERS.items() if number.section in sections]
    return [key for key in keys if key != "motor.max_bout_s" or "therapy" not in sections]


def _unmet(therapy: Message, channels: tuple[str, ...]) -> list[str]:
    """Return the therapy's unmet needs that a change of prescription could meet."""
    needs = {need["name"]: need for need in therapy["needs"]}
    kept = [needs[name] for name in ("prescription", "allocation") if name in needs]
    texts = [need["text"] for need in kept if not need["met"]]
    if "emg" in needs and not any(map(montage.is_emg, channels)):
        texts.append("Its calibration needs an EMG channel. Choose a montage that has one.")
    return texts
