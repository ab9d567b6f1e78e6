"""The daemon as the operator's window knows it."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from bcid.client import Client, Message, UnreachableError
from bcid.errors import BcidError
from bcid.monitor.link import BLOCK_S, Link, Then

ANONYMOUS = "anonymous"
_TOPICS = ("status", "heartbeat", "eeg", "steps", "cue", "event", "telemetry")
_FILING = ("participant", "last_session", "training")  # these outdate the lists


class Daemon(QObject):
    """Widgets read it on `changed`, and keep no state of the rig themselves."""

    changed = Signal()
    wants_display = Signal()  # the operator needs the participant to see the cues

    def __init__(self, path: Path | None, parent: QObject) -> None:
        super().__init__(parent)
        self.heartbeat: Message = {}
        self.cue: Message | None = None
        self.config: Message = {}
        self.protocols: list[Message] = []
        self.participants: list[Message] = []
        self.history: Message = {"sessions": [], "models": []}
        self.refusal: BcidError | None = None  # of the operator's last request
        self.stop_owed = False  # pressed, and not yet confirmed
        self._known: Message = {}  # the last status of this connection
        self.link = Link(path, _TOPICS, self)
        self.link.received.connect(self._receive)
        self.link.refused.connect(self.complain)
        self.link.lost.connect(self._lose)

    @property
    def status(self) -> Message:
        """Empty without a connection."""
        return self.link.status or {}

    def sessions(self, kind: str) -> list[Message]:
        """The participant's finished ones, newest first. An empty kind gives all."""
        running = (self.status.get("session") or {}).get("folder")
        ended = (one for one in self.history["sessions"] if one["folder"] != running)
        return [one for one in ended if kind in ("", one["kind"])]

    def waiting(self, verb: str) -> str | None:
        """Why the daemon would refuse this now, or None."""
        return self.status["waiting"].get(verb) if self.status else "Waiting for the daemon."

    def ask(self, verb: str, then: Then | None = None, **arguments: Any) -> None:
        self.complain(None)
        self.link.ask(verb, then, **arguments)

    def complain(self, refusal: BcidError | None) -> None:
        self.refusal = refusal
        self.changed.emit()

    def calibrate(self, **arguments: Any) -> None:
        self.ask("calibrate", self._show_cues, **arguments)

    def start(self, arm: bool, **arguments: Any) -> None:
        self.ask("start", self._arm if arm else self._show_cues, **arguments)

    def stop(self) -> None:
        """Sent twice: on a new connection, which nothing is ahead in, and behind our requests."""
        with suppress(UnreachableError), Client(self.link.path, BLOCK_S) as fresh:
            fresh.send("stop")
        self.link.forget(self._arm)
        self.stop_owed = True
        self.ask("stop", self._settle_stop)

    def _arm(self, status: Message) -> None:
        self.ask("arm")
        self._show_cues(status)

    def _show_cues(self, status: Message) -> None:
        if status["session"] and status["session"]["protocol"]:
            self.wants_display.emit()

    def _settle_stop(self, _: Message) -> None:
        self.stop_owed = False
        self.complain(None)  # a start or an arm that the stop cancelled is no news

    def _receive(self, message: Message) -> None:
        match message["topic"]:
            case "status":
                self._follow(message)
            case "heartbeat":
                self.heartbeat = message
            case "cue":
                self.cue = message
            case _:
                return
        self.changed.emit()

    def _follow(self, status: Message) -> None:
        before, self._known = self._known, status
        if not before:
            if self.stop_owed:
                self.link.ask("stop", self._settle_stop)
            self._fetch("config")
            self._fetch("protocols")
        if not before or any(before[key] != status[key] for key in _FILING):
            self._fetch("participants")
            self._fetch("history")
        if before.get("stream") != status["stream"]:
            self.heartbeat, self.cue = {}, None

    def _fetch(self, verb: str) -> None:
        def keep(result: Message) -> None:
            setattr(self, verb, result.get(verb, result))
            self.changed.emit()

        self.link.ask(verb, keep)

    def _lose(self) -> None:
        self._known, self.heartbeat, self.cue = {}, {}, None
        self.complain(None)
