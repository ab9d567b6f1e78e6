"""The parts of a running daemon, as its verbs and its status see them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date

from bcid.service.daemon.course import Course, read_course
from bcid.service.daemon.offers import Offers
from bcid.service.daemon.runner import SessionRunner
from bcid.service.daemon.server import Server
from bcid.service.daemon.visit import Setup, Visit
from bcid.service.messages import Message
from bcid.service.suitability import known_channels


@dataclass
class DaemonState:
    setup: Setup
    runner: SessionRunner
    visit: Visit
    server: Server
    refresh: Callable[[], None]  # This brings `status` up to date and publishes any change.
    status: Message = field(default_factory=dict)
    # A request that has had to wait goes ahead only if these counts have not changed meanwhile.
    stops: int = 0
    disarms: int = 0
    _offers: Offers | None = None

    def reread_course(self) -> Course:
        """Read the participant's prescription and allocation again. Call it only while idle."""
        folder = self.setup.archive.root / self.visit.participant
        course = self.visit.course = read_course(self.setup.config, folder)
        self.runner.configure(course.config)
        return course

    @property
    def channels(self) -> Sequence[str] | None:
        """Return the next session's channels, if they are known before it starts."""
        choice, live = self.setup.choice, self.runner.live
        streamed = live.stream["channels"] if live and not choice.participant else None
        return known_channels(self.visit.course.config, choice) or streamed

    @property
    def offers(self) -> Offers:
        """Return the offers. To save CPU time, they are not recomputed during a session."""
        visit = self.visit
        if self._offers and self.runner.recording:
            return self._offers
        facts = (visit.course, visit.model, self.channels, visit.last_check, visit.next_step)
        offers = Offers(*facts, date.today())
        if not (self._offers and self._offers.has_facts_of(offers)):
            self._offers = offers
        return self._offers or offers
