"""A connection to the daemon that runs in Qt's event loop, notices silence and reconnects."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QSocketNotifier, QTimer, Signal

from bcid.client import Client, Message, RefusedError, UnreachableError, result_of
from bcid.errors import BcidError

Then = Callable[[Message], object]

SILENCE_S = 2.0  # This is the time of four heartbeats.
BLOCK_S = 0.1  # A stuck daemon can block the window for at most this long.
_CHECK_MS = 250
_READ_S = 0.05


class Link(QObject):
    """A connection whose `status` is None whenever it may be stale; `problem` then says why."""

    received = Signal(object)  # This carries a message on a subscribed topic.
    refused = Signal(object)  # This carries a RefusedError.
    lost = Signal()

    def __init__(self, path: Path | None, topics: Sequence[str], parent: QObject) -> None:
        super().__init__(parent)
        self.path = path
        self.status: Message | None = None
        self.problem: BcidError | None = None
        self._topics = topics
        self._client: Client | None = None
        self._notifier: QSocketNotifier | None = None
        self._awaited: dict[int, Then] = {}
        self._heard_s = 0.0
        self._timer = QTimer(self, interval=_CHECK_MS)
        self._timer.timeout.connect(self._check)
        self._backlog = QTimer(self, interval=0, singleShot=True)
        self._backlog.timeout.connect(self._read)

    def open(self) -> None:
        self._timer.start()
        self._check()

    def close(self) -> None:
        self._timer.stop()
        self._drop(None)

    def ask(self, verb: str, then: Then | None = None, **arguments: Any) -> None:
        """Send a request, and call `then` with its result.

        A request made while disconnected is dropped, because an old one must never start anything.
        """
        if self._client is None:
            return
        try:
            number = self._client.send(verb, **arguments)
        except UnreachableError as error:
            self._drop(error)
        else:
            if then:
                self._awaited[number] = then

    def forget(self, then: Then) -> None:
        """Cancel this callback for every request that is still unanswered."""
        self._awaited = {number: it for number, it in self._awaited.items() if it != then}

    def _check(self) -> None:
        self._read()  # Read first, in case this process was stalled and the daemon was not.
        if self._client is None:
            self._connect()
        elif time.monotonic() - self._heard_s > SILENCE_S:
            self._drop(UnreachableError("The daemon has stopped answering.", "Restart it."))

    def _connect(self) -> None:
        try:
            self._client = Client(self.path, BLOCK_S)
        except UnreachableError as error:
            self._drop(error)
            return
        self._heard_s = time.monotonic()
        self._notifier = QSocketNotifier(self._client.fileno(), QSocketNotifier.Type.Read, self)
        self._notifier.activated.connect(self._read)
        self.ask("subscribe", topics=self._topics)

    def _read(self) -> None:
        """Deliver the waiting messages. A backlog is split up, so that STOP and timers work."""
        until_s = time.monotonic() + _READ_S
        try:
            while self._client and (message := self._client.receive(0)) is not None:
                self._heard_s = time.monotonic()
                self._deliver(message)
                if time.monotonic() > until_s:
                    self._backlog.start()
                    return
        except UnreachableError as error:
            self._drop(error)

    def _deliver(self, message: Message) -> None:
        if "topic" in message:
            if message["topic"] == "status":
                self.status, self.problem = message, None
            self.received.emit(message)
            return
        then = self._awaited.pop(message["id"], None)
        try:
            result = result_of(message)
        except RefusedError as error:
            self.refused.emit(error)
        else:
            if then:
                then(result)

    def _drop(self, problem: BcidError | None) -> None:
        if self._notifier:
            self._notifier.setEnabled(False)
            self._notifier.deleteLater()
        if self._client:
            self._client.close()
        self._client = self._notifier = self.status = None
        self._awaited.clear()
        self.problem = problem
        self.lost.emit()
