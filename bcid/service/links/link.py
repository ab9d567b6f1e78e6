"""Every link runs on a thread of its own, and gets the loop's records only through a Tap."""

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


class RigControl(NamedTuple):
    """A link reads the rig's state and stops the rig with these, from its own thread."""

    state: Callable[[], Message]  # The result has at least state, fault, activity and simulated.
    stop: Callable[[], object]


class FollowedSession(NamedTuple):
    session: Session
    tap: Tap


class Link(ABC):
    wake_for: tuple[type, ...] = ()  # A record of one of these types causes a call to `wake`.

    def __init__(self, title: str) -> None:
        self.problem: str | None = None
        self.followed: FollowedSession | None = None
        self.ending = threading.Event()
        self._title = title
        self._tried = threading.Event()
        self._thread = threading.Thread(target=self._guard, name=title, daemon=True)

    @abstractmethod
    def work(self) -> None:
        """Do the link's work on its own thread, until `ending` is set."""

    def wake(self) -> None:  # noqa: B027 - A link that polls need not override this.
        """Wake the link's thread. The real-time thread calls this, so it must not block."""

    def follow(self, session: Session) -> Observer:
        self.followed = FollowedSession(session, Tap(self.wake, self.wake_for))
        return self.followed.tap

    def start(self) -> None:
        self._thread.start()

    def await_first_try(self) -> None:
        self._tried.wait(_FIRST_TRY_S)

    def ask_to_end(self) -> None:
        self.ending.set()
        self.wake()

    def wait_to_end(self) -> None:
        self._thread.join(_END_S)  # A peer that hangs must not delay the exit.

    def report(self, problem: str | None) -> None:
        """Set the link's current problem, or None if it works, and log any change."""
        if problem and problem != self.problem:
            log.warning("%s", problem)
        elif not problem and (self.problem or not self._tried.is_set()):
            log.info("%s: ready.", self._title)
        self.problem = problem
        self._tried.set()

    def _guard(self) -> None:
        try:
            self.work()
        except Exception as error:  # noqa: BLE001 - The session goes on, with a warning.
            self.report(f"{self._title} failed with {error!r}. Restart bcid, and report it.")
