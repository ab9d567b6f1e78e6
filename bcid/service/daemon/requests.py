"""The arguments of each verb, and the parsing of a request."""

import json
import os
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool

from bcid.client import PROTOCOL
from bcid.config.document import Section, validate
from bcid.config.therapy import EASIEST, HARDEST
from bcid.errors import BcidError, InputError, suggest
from bcid.service.difficulty import Change
from bcid.service.speed import SpeedChange

Topic = Literal["status", "heartbeat", "eeg", "steps", "cue", "event", "telemetry"]
TOPICS: tuple[Topic, ...] = get_args(Topic)

Text = Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00]*$")]


def _absolute(path: Path) -> Path:
    with suppress(UnicodeEncodeError):  # No file name can hold a lone surrogate from JSON.
        if b"\0" not in os.fsencode(path) and len(str(path)) <= 1000:
            return path.absolute()
    raise ValueError("it is not a path")


File = Annotated[Path, AfterValidator(_absolute)]


class Arming(Section):
    """The overrides match `bcid.loop.inputs.Arm`. With `attended`, the client takes a lease."""

    attended: StrictBool = False
    override_chance: StrictBool = False
    override_simulated: StrictBool = False
    override_participant: StrictBool = False


class Participant(Section):
    code: Text


class History(Section):
    participant: Text | None = None


class Start(Section):
    model: File | None = None
    therapy: Text | None = None
    protocol: Text | None = None
    seconds: float | None = Field(None, gt=0)
    note: str = Field("", max_length=10_000)
    out: File | None = None
    attended: StrictBool = False


class Calibrate(Start):
    model: None = None
    therapy: None = None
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


def _difficulty(value: object) -> object:
    is_share = isinstance(value, float) and HARDEST <= value <= EASIEST
    if is_share or value in ("easier", "harder"):
        return value
    raise ValueError(f"it must be easier, harder, or a share from {HARDEST} to {EASIEST}")


class ChangeDifficulty(Section):
    to: Annotated[Change, BeforeValidator(_difficulty)]


def _speed(value: object) -> object:
    if type(value) in (int, float) or value in ("slower", "faster"):
        return value
    raise ValueError("it must be slower, faster, or a number of rpm")


class ChangeSpeed(Section):
    to: Annotated[SpeedChange, BeforeValidator(_speed)]


class Prescribe(Section):
    settings: dict[str, Any] = Field({}, max_length=100)
    replace: StrictBool = False


class Note(History):
    text: str = Field(min_length=1, max_length=10_000)


class StopReason(History):
    reason: Text


class Rate(History):
    pain: float | None = Field(None, ge=0, le=10)
    fatigue: float | None = Field(None, ge=0, le=10)


class Score(History):
    name: Text
    value: float


class Report(Section):
    session: File | None = None
    visit: StrictBool | Annotated[str, Field(pattern=r"^\d{4}-\d\d-\d\d$")] = False


class Subscribe(Section):
    topics: tuple[Topic, ...] = ()


class Drawn(Section):
    name: Text
    monotonic_s: float


class Verb(NamedTuple):
    arguments: type[Section]
    # The handler gets the daemon's state, the arguments and the connection. If it returns None,
    # the reply holds the status.
    handler: Callable[..., Awaitable[dict[str, Any] | None]]
    # This gets the daemon's state, and returns the verb's entry in `waiting` in the status.
    waits_for: Callable[..., BcidError | None] | None = None
    urgent: bool = False  # An urgent verb is never refused, whatever is wrong with its request.


class Request(NamedTuple):
    name: str
    verb: Verb
    arguments: Section

    @property
    def arms(self) -> bool:
        asked = self.arguments
        return isinstance(asked, Arming) or (isinstance(asked, Calibrate) and asked.arm)


def decode(line: bytes) -> tuple[int | str | None, dict[str, Any]]:
    """Return the id that the reply must carry, and the rest of the message."""
    try:
        message = json.loads(line)
    except (ValueError, RecursionError):
        message = None
    if not isinstance(message, dict):
        raise InputError("That is not a JSON object.", 'Send lines like {"verb": "status"}.')
    number = message.pop("id", None)
    return number if isinstance(number, int | str) else None, message


def parse(message: dict[str, Any], verbs: Mapping[str, Verb]) -> Request:
    name, version = message.pop("verb", None), message.pop("version", PROTOCOL)
    verb = verbs.get(name) if isinstance(name, str) else None
    if verb and verb.urgent:
        return Request(name, verb, Section())
    if version != PROTOCOL:
        raise InputError(
            f"This daemon speaks protocol {PROTOCOL}, not {version!r:.20}.",
            "Upgrade bcid and restart the daemon.",
        )
    if verb is None:
        raise InputError(f"There is no verb {name!r:.40}.", suggest(f"{name!s:.40}", verbs))
    if len(message) > 16 or any(len(key) > 64 or not key.isprintable() for key in message):
        raise InputError(f"{name} has no such arguments.", "See docs/lab/control-protocol.md.")
    return Request(name, verb, validate(verb.arguments, message, name))
