"""The operator window's copy of the daemon's state, and the requests that the window sends."""

from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from bcid.client import Client, Message, UnreachableError
from bcid.errors import BcidError
from bcid.monitor.link import BLOCK_S, Link, Then

_TOPICS = ("status", "heartbeat", "eeg", "steps", "cue", "event", "telemetry")
# A change in one of these status fields makes the participants, history and log out of date.
_LIST_FIELDS = ("participant", "last_session", "training")
_RENEW_MS = 250
_USUAL_THERAPY = "cued"


class Daemon(QObject):
    """The daemon's state. Widgets read it when `changed` is emitted, and keep no copy of it."""

    changed = Signal()
    wants_display = Signal()  # This asks for the participant's window to be opened for the cues.
    wants_practice = Signal()

    def __init__(self, path: Path | None, parent: QObject) -> None:
        super().__init__(parent)
        self.heartbeat: Message = {}
        self.cue: Message | None = None
        self.config: Message = {}
        self.protocols: list[Message] = []
        self.participants: list[Message] = []
        self.history: Message = {"sessions": [], "models": []}
        self.log: Message = {"entries": []}
        # This is why the operator's last request was refused.
        self.refusal: BcidError | None = None
        self.stop_unconfirmed = False  # STOP was pressed, and the daemon has not confirmed it yet.
        self._known: Message = {}  # This is the last status received on this connection.
        self.link = Link(path, _TOPICS, self)
        self.link.received.connect(self._receive)
        self.link.refused.connect(self._refused)
        self.link.lost.connect(self._lose)
        self._arming = False  # A request that will arm has not been answered yet.
        # The timer runs in the thread that draws, so a frozen window loses its lease on arming.
        self._lease = QTimer(self, interval=_RENEW_MS)
        self._lease.timeout.connect(self._renew)
        self._lease.start()

    @property
    def status(self) -> Message:
        """Return the latest status, which is empty while there is no connection."""
        return self.link.status or {}

    @property
    def therapy(self) -> Message:
        """Return the prescribed therapy, or else one that suits the model, preferably cued."""
        if not self.status:
            return {}
        name = self.status["prescription"]["values"]["therapy.name"]
        therapy: Message = max(
            self.status["therapies"],
            key=lambda one: (
                one["name"] == name,
                one["suits_model"],
                one["name"] == _USUAL_THERAPY,
            ),
        )
        return therapy

    @property
    def may_be_armed(self) -> bool:
        return self._arming or self.status.get("state") == "armed"

    def is_running(self, job: str) -> bool:
        return (self.status.get(job) or {}).get("state") == "running"

    def sessions_today(self, kind: str) -> list[Message]:
        return [one for one in self.sessions(kind) if _is_today(one["started"])]

    def entries_today(self) -> list[Message]:
        return [one for one in self.log["entries"] if _is_today(one["time"])]

    def sessions(self, kind: str) -> list[Message]:
        """Return the participant's finished sessions of a kind, or of all for "", newest first."""
        running = (self.status.get("session") or {}).get("folder")
        ended = (one for one in self.history["sessions"] if one["folder"] != running)
        return [one for one in ended if kind in ("", one["kind"])]

    def waiting(self, verb: str) -> str | None:
        """Return the reason why the daemon would refuse this verb now, or None."""
        return self.status["waiting"].get(verb) if self.status else "Waiting for the daemon."

    def ask(self, verb: str, then: Then | None = None, **arguments: Any) -> None:
        self.show_refusal(None)
        self.link.ask(verb, then, **arguments)

    def show_refusal(self, refusal: BcidError | None) -> None:
        """Set the refusal that the alert shows, or clear it with None."""
        self.refusal = refusal
        self.changed.emit()

    def record(self, verb: str, then: Then, **arguments: Any) -> None:
        """Add an entry to the clinical log, and read the log again."""

        def follow(result: Message) -> None:
            self._fetch("log")
            then(result)

        self.ask(verb, follow, **arguments)

    def calibrate(self, protocol: str, arm: bool) -> None:
        self._arming = arm
        self.ask("calibrate", self._begun, protocol=protocol, arm=arm, attended=True)

    def start(self, arm: bool, **arguments: Any) -> None:
        self._arming = arm
        self.ask("start", self._arm if arm else self._begun, attended=True, **arguments)

    def arm(self, **overrides: bool) -> None:
        self._arming = True
        self.ask("arm", self._armed, attended=True, **overrides)

    def close(self) -> None:
        self._lease.stop()
        self.link.close()

    def stop(self) -> None:
        """Send a stop on a new connection, where nothing delays it, and again on the usual one.

        The second stop arrives after any request that this window has already sent.
        """
        with suppress(UnreachableError), Client(self.link.path, BLOCK_S) as fresh:
            fresh.send("stop")
        self.link.forget(self._arm)
        self.stop_unconfirmed, self._arming = True, False
        self.ask("stop", self._stop_confirmed)

    def _renew(self) -> None:
        if self._arming or self.status.get("session"):
            self.link.ask("renew")

    def _arm(self, status: Message) -> None:
        self.arm()
        self._show_cues(status)

    def _begun(self, status: Message) -> None:
        self._arming = False
        self._show_cues(status)

    def _armed(self, _: Message) -> None:
        self._arming = False

    def _refused(self, refusal: BcidError) -> None:
        session = self.status.get("session")
        if self._arming and session and session["kind"] == "therapy" and not session["paused"]:
            self.link.ask("pause")  # The pause saves trials while the operator reads the refusal.
        self._arming = False
        self.show_refusal(refusal)

    def _show_cues(self, status: Message) -> None:
        if status["session"] and status["session"]["protocol"]:
            self.wants_display.emit()

    def _stop_confirmed(self, _: Message) -> None:
        self.stop_unconfirmed = False
        # The refusal of a start or an arm that the stop cancelled need not be shown.
        self.show_refusal(None)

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
        if self.stop_unconfirmed and not before:
            self.link.ask("stop", self._stop_confirmed)
        if any(before.get(key) != status[key] for key in ("participant", "prescription")):
            self._fetch("config")
            self._fetch("protocols")
        if self.history.get("participant") != status["participant"]:
            self.history, self.log = {"sessions": [], "models": []}, {"entries": []}
        if not before or any(before[key] != status[key] for key in _LIST_FIELDS):
            for verb in ("participants", "history", "log"):
                self._fetch(verb)
        if before.get("stream") != status["stream"]:
            self.heartbeat, self.cue = {}, None

    def _fetch(self, verb: str) -> None:
        def keep(result: Message) -> None:
            setattr(self, verb, result.get(verb, result))
            self.changed.emit()

        self.link.ask(verb, keep)

    def _lose(self) -> None:
        self._known, self.heartbeat, self.cue, self._arming = {}, {}, None, False
        self.show_refusal(None)


def _is_today(time: str | None) -> bool:
    return (time or "").startswith(date.today().isoformat())
