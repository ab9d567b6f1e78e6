"""Step 1: choosing the participant, or adding a new one."""

from functools import partial

from bcid.client import Message
from bcid.monitor.daemon import Daemon
from bcid.monitor.question import Question
from bcid.monitor.steps.page import Offer, Page, Standing, entry
from bcid.monitor.widgets import Listing, Text, column, weighted_row
from bcid.monitor.wording import when
from bcid.recording.recording import ANONYMOUS


class ParticipantPage(Page):
    title = "Participant"

    def __init__(self, daemon: Daemon) -> None:
        super().__init__(daemon)
        self.code, self.known = entry("Code, such as P01", 32), Listing()
        self.code.textChanged.connect(lambda: self.refresh())
        self.code.returnPressed.connect(self.bar.main.click)
        self.known.picked.connect(self._pick)
        hint = Text("Everything is filed under a code. Never use a name.", "hint", True)
        new = column(Text("Who is it for?", "title"), hint, self.code, None)
        self.arrange(
            weighted_row((new, 1), (column(Text("Earlier participants", "small"), self.known), 1))
        )

    def refresh(self) -> None:
        people = [person for person in self.daemon.participants if person["code"] != ANONYMOUS]
        self.known.offer([(_describe(person), person["code"]) for person in people], row=-1)
        code = self.code.text().strip().casefold()
        is_new = code and code not in (person["code"].casefold() for person in people)
        waiting = self.daemon.waiting("participant") or (None if code else "Type or choose a code.")
        text = "Add this new participant" if is_new else "Continue"
        self.bar.offer(Offer(text, self._look_up, waiting))

    def standing(self) -> Standing:
        if (code := self.daemon.status["participant"]) != ANONYMOUS:
            return Standing("done", code)
        return self.ready_unless_waiting("participant", "Choose a code.")

    def _pick(self) -> None:
        for code in self.known.chosen():
            self.code.setText(code)

    def _look_up(self) -> None:
        self.daemon.ask("lookup", self._confirm, code=self.code.text())

    def _confirm(self, found: Message) -> None:
        code, choose = found["code"], partial(self._choose, found["code"])
        if not (similar := ", ".join(found["similar"])):
            choose()
            return
        detail = (
            f"{code} is new, and nearly the same as {similar}. A typo would split their record."
        )
        self.asks.emit(Question(f"Is {code} a new participant?", detail, "Yes, add them", choose))

    def _choose(self, code: str) -> None:
        self.daemon.ask("participant", self._go_on, code=code)

    def _go_on(self, _: Message) -> None:
        self.known.clearSelection()
        self.code.clear()
        self.finished.emit()


def _describe(person: Message) -> str:
    last = f"Last on {when(person['last'])}" if person["last"] else "No session yet"
    return f"{person['code']}\n{last}"
