"""Step 3: the electrodes, rated by their last impedance check and by their live signal."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QBoxLayout, QProgressBar

from bcid.client import Message
from bcid.dsp.channel_quality import PROBLEMS, quality_of, rate_channels
from bcid.monitor.daemon import Daemon
from bcid.monitor.live.buffers import Buffers
from bcid.monitor.steps.head_map import LOOKS, Contact, HeadMap
from bcid.monitor.steps.page import Offer, Page, Standing
from bcid.monitor.symbols import Symbol
from bcid.monitor.widgets import Notice, Text, column, row, weighted_row
from bcid.monitor.wording import checked_channels, count

_RATED_S = 2.0
_MOST_ADVICE = 2  # The page gives advice on this many kinds of problem at a time, worst first.


class ElectrodesPage(Page):
    title = "Electrodes"

    def __init__(self, daemon: Daemon, buffers: Callable[[], Buffers | None]) -> None:
        super().__init__(daemon)
        self._buffers = buffers
        self.map = HeadMap()
        self.notices = [Notice() for _ in range(_MOST_ADVICE)]
        self._busy, self._pins = QProgressBar(textVisible=False), Text("", "hint", wrap=True)
        left = column(Text("Check the electrodes", "title"), *self.notices, self._busy, None)
        left.addWidget(self._pins)
        key = row(None, *map(_key, ("good", "fair", "bad")), Text("Numbers in kΩ", "small"), None)
        self.arrange(weighted_row((left, 1), (column(self.map, key, spacing=2), 1)))

    def refresh(self) -> None:
        status = self.daemon.status
        job, running = status.get("electrodes") or {}, self.daemon.is_running("electrodes")
        if not running:
            self.map.show_contacts(contacts(checked_channels(status), self._buffers()))
        names = ", ".join(map(_label, self.map.contacts))
        self._pins.say(names and f"From the board's first pin: {names}.")
        progress = job.get("progress", {"done": 0, "total": 1})
        self._busy.setValue(100 * progress["done"] // progress["total"])
        self._busy.setVisible(running)
        check = partial(self.daemon.ask, "check")
        measure = Offer("Measure the impedances", check, self.daemon.waiting("check"))
        go_on = Offer("Next step", self.finished.emit)
        done = status and self.standing().state == "done"
        self.bar.offer(*((go_on, measure) if done else (measure, go_on)))
        advice = self._advice(job)
        for notice in self.notices[len(advice) :]:
            notice.hide()
        for notice, (quality, *words) in zip(self.notices, advice, strict=False):
            notice.tell(*LOOKS[quality], *words)

    def standing(self) -> Standing:
        if self.daemon.is_running("electrodes"):
            return Standing("running", "Measuring…")
        if not (checked := checked_channels(self.daemon.status)):
            return self.ready_unless_waiting("check", "Not measured yet.")
        if poor := [channel["name"] for channel in checked if channel["quality"] == "bad"]:
            return Standing("trouble", f"Fix {', '.join(poor)}.")
        good = sum(channel["quality"] == "good" for channel in checked)
        return Standing("done", f"{good} of {len(checked)} are good.")

    def _advice(self, job: Message) -> list[tuple[str, str, str]]:
        if job.get("state") == "running":
            return [("unknown", "Measuring", "Ask the participant to keep still.")]
        advice = (
            [("bad", job["error"]["cause"], job["error"]["remedy"])] if job.get("error") else []
        )
        for problem, (quality, remedy) in PROBLEMS.items():
            if names := [one.name for one in self.map.contacts if one.problem == problem]:
                advice.append((quality, f"{', '.join(names)}: {problem}", remedy))
        if advice or not self.map.contacts:
            return advice
        if all(contact.quality == "good" for contact in self.map.contacts):
            return [("good", f"All {count(len(self.map.contacts), 'electrode')} are good", "")]
        return [
            (
                "unknown",
                "Not measured yet",
                "Measure the impedances to see how good the contact is.",
            )
        ]


def contacts(checked: list[Message], buffers: Buffers | None) -> list[Contact]:
    """Rate each channel by the worse of its impedance check and its live signal.

    A channel whose impedance was not measured is never rated good.
    """
    measured = {channel["name"]: channel for channel in checked}
    live = _live_problems(buffers) if buffers else {}
    found = []
    for name in live or measured:
        channel = measured.get(name, {})
        seen = (channel.get("problem"), live.get(name))
        problem = next((problem for problem in PROBLEMS if problem in seen), "")
        quality = quality_of(problem) if channel or problem else "unknown"
        found.append(Contact(name, quality, problem, channel.get("impedance_kohm")))
    return found


def _live_problems(buffers: Buffers) -> dict[str, str]:
    stream, recent = buffers.stream, buffers.samples.recent(_RATED_S)
    if recent is None:
        return dict.fromkeys(stream["channels"], "")
    looks = rate_channels(recent, stream["rate_hz"], stream["full_scale_uv"], buffers.mains_hz)
    return {  # EMG is large by nature, so it is never called noisy.
        name: look.problem if is_eeg or look.problem != "noisy" else ""
        for name, is_eeg, look in zip(stream["channels"], buffers.is_eeg, looks, strict=True)
    }


def _label(contact: Contact) -> str:
    kohm = contact.impedance_kohm
    return contact.name if kohm is None else f"{contact.name}\u00a0{kohm:.0f}\u00a0kΩ"


def _key(quality: str) -> QBoxLayout:
    symbol = Symbol(13)
    symbol.show_sign(*LOOKS[quality])
    return row(symbol, Text(quality.capitalize(), "small"), spacing=4)
