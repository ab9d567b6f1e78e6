"""Step 1: whose session this is."""

from bcid.client import Message
from bcid.monitor.daemon import ANONYMOUS, Daemon
from bcid.monitor.steps.page import Action, Page, Standing, entry
from bcid.monitor.widgets import Listing, Text
from bcid.monitor.wording import count, when


class ParticipantPage(Page):
    title = "Participant"

    def __init__(self, daemon: Daemon) -> None:
        super().__init__(daemon)
        self.code, self.known = entry("Code, such as P01", 32), Listing()
        self.choose = Action("Continue", self._choose)
        self.code.textChanged.connect(lambda: self.refresh())
        self.code.returnPressed.connect(self.choose.button.click)
        self.known.picked.connect(self._pick)
        self.known.itemDoubleClicked.connect(lambda: self.choose.button.click())
        heading = Text("Earlier participants", "small")
        hint = Text("Sessions and models are filed under a code. Never use a name.", "hint", True)
        title = Text("Who is it for?", "title")
        self.arrange(title, hint, self.code, heading, self.known, self.choose)

    def refresh(self) -> None:
        people = [person for person in self.daemon.participants if person["code"] != ANONYMOUS]
        self.known.offer([(_describe(person), person["code"]) for person in people], row=-1)
        code = self.code.text().strip().casefold()
        is_new = code and code not in (person["code"].casefold() for person in people)
        self.choose.button.setText("Add this new participant" if is_new else "Continue")
        missing = None if code else "Waiting for a code."
        self.choose.wait_for(self.daemon.waiting("participant") or missing)

    def standing(self) -> Standing:
        if (code := self.daemon.status["participant"]) != ANONYMOUS:
            return Standing("done", code)
        return self.ready_unless_waiting("participant", "Choose or add a code.")

    def _pick(self) -> None:
        for code in self.known.chosen():
            self.code.setText(code)

    def _choose(self) -> None:
        self.daemon.ask("participant", lambda _: self.finished.emit(), code=self.code.text())


def _describe(person: Message) -> str:
    last = f", last on {when(person['last'])}" if person["last"] else ""
    return f"{person['code']}\n{count(person['sessions'], 'session')}{last}"
