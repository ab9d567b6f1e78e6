"""What every link is: a thread of its own, which the loop reaches only through a Tap."""

import logging
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from bcid.loop.records import Observer
from bcid.service.messages import Message
from bcid.service.session import Session
from bcid.service.tap import Tap

_FIRST_TRY_S = 4.0
_END_S = 1.5

log = logging.getLogger(__name__)


class Overseer(NamedTuple):
    """Whoever runs the rig. Both are called from other threads."""

    state: Callable[[], Message]  # has at least state, fault, activity and simulated
    stop: Callable[[], object]


class Followed(NamedTuple):
    session: Session
    tap: Tap


class Link(ABC):
    wake_for: tuple[type, ...] = ()  # the records that call `wake`

    def __init__(self, title: str) -> None:
        self.problem: str | None = None
        self.followed: Followed | None = None
        self.ending = threading.Event()
        self._title = title
        self._tried = threading.Event()
        self._thread = threading.Thread(target=self._guard, name=title, daemon=True)

    @abstractmethod
    def work(self) -> None:
        """The link's thread, until `ending` is set."""

    def wake(self) -> None:  # noqa: B027 - a link that polls needs none
        """Called on the real-time thread: it must return at once."""

    def follow(self, session: Session) -> Observer:
        self.followed = Followed(session, Tap(self.wake, self.wake_for))
        return self.followed.tap

    def start(self) -> None:
        self._thread.start()

    def await_first_try(self) -> None:
        self._tried.wait(_FIRST_TRY_S)

    def ask_to_end(self) -> None:
        self.ending.set()
        self.wake()

    def wait_to_end(self) -> None:
        self._thread.join(_END_S)  # a peer that hangs must not hold up the exit

    def report(self, problem: str | None) -> None:
        """Say how it stands. Only a change is logged."""
        if problem and problem != self.problem:
            log.warning("%s", problem)
        elif not problem and (self.problem or not self._tried.is_set()):
            log.info("%s: ready.", self._title)
        self.problem = problem
        self._tried.set()

    def _guard(self) -> None:
        try:
            self.work()
        except Exception as error:  # noqa: BLE001 - the session goes on, and people are told
            self.report(f"{self._title} failed with {error!r}. Restart bcid, and report it.")
