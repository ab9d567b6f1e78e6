"""What a client may ask: each verb's arguments, checked. docs/control-protocol.md lists them."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import AfterValidator, Field, StrictBool

from bcid.client import PROTOCOL
from bcid.config.document import Section, validate
from bcid.errors import InputError, suggest

Topic = Literal["status", "heartbeat", "eeg", "steps", "cue", "event", "telemetry"]
TOPICS: tuple[Topic, ...] = get_args(Topic)

Text = Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00]*$")]


def _absolute(path: Path) -> Path:
    if "\0" in str(path) or len(str(path)) > 1000:
        raise ValueError("it is not a path")
    return path.absolute()


File = Annotated[Path, AfterValidator(_absolute)]


class Arming(Section):
    override_chance: StrictBool = False


class Participant(Section):
    code: Text


class History(Section):
    participant: Text | None = None


class Start(Section):
    model: File | None = None
    protocol: Text | None = None
    seconds: float | None = Field(None, gt=0)
    note: str = Field("", max_length=10_000)
    out: File | None = None


class Calibrate(Start):
    model: None = None
    protocol: Text
    arm: StrictBool = False


class Train(Section):
    sessions: tuple[File, ...] = Field((), max_length=100)
    decoder: Text | None = None
    target: Text | None = None


class ChooseModel(Section):
    path: File | None


class Marking(Section):
    text: Text


class Report(Section):
    session: File | None = None


class Subscribe(Section):
    topics: tuple[Topic, ...] = ()


class Drawn(Section):
    name: Text
    monotonic_s: float


VERBS: dict[str, type[Section]] = {
    "status": Section,
    "stop": Section,
    "arm": Arming,
    "disarm": Section,
    "clear": Section,
    "participant": Participant,
    "check": Section,
    "calibrate": Calibrate,
    "train": Train,
    "cancel": Section,
    "model": ChooseModel,
    "start": Start,
    "pause": Section,
    "resume": Section,
    "mark": Marking,
    "report": Report,
    "participants": Section,
    "history": History,
    "protocols": Section,
    "config": Section,
    "subscribe": Subscribe,
    "display": Section,
    "drawn": Drawn,
}
URGENT = ("stop", "disarm")


class Request(NamedTuple):
    verb: str
    arguments: Any  # an instance of VERBS[verb]

    @property
    def arms(self) -> bool:
        return self.verb == "arm" or (self.verb == "calibrate" and self.arguments.arm)


def decode(line: bytes) -> tuple[int | str | None, dict[str, Any]]:
    """The id that a reply must carry, and the rest of the message."""
    try:
        message = json.loads(line)
    except (ValueError, RecursionError):
        message = None
    if not isinstance(message, dict):
        raise InputError("That is not a JSON object.", 'Send lines like {"verb": "status"}.')
    number = message.pop("id", None)
    return number if isinstance(number, int | str) else None, message


def parse(message: dict[str, Any]) -> Request:
    verb, version = message.pop("verb", None), message.pop("version", PROTOCOL)
    if verb in URGENT:  # whatever else is wrong with it
        return Request(verb, Section())
    if version != PROTOCOL:
        raise InputError(
            f"This daemon speaks protocol {PROTOCOL}, not {version!r:.20}.",
            "Upgrade bcid and restart the daemon.",
        )
    if not isinstance(verb, str) or verb not in VERBS:
        raise InputError(f"There is no verb {verb!r:.40}.", suggest(f"{verb!s:.40}", VERBS))
    if len(message) > 16 or any(len(key) > 64 for key in message):
        raise InputError(f"{verb} has no such arguments.", "See docs/control-protocol.md.")
    return Request(verb, validate(VERBS[verb], message, verb))
