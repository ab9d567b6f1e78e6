"""Everything that reaches the engine from outside, apart from samples. Each one is recorded."""

from dataclasses import asdict, dataclass
from typing import Any

from bcid.protocols.cue import Cue


@dataclass(frozen=True)
class Arm:
    """The operator arms the outputs. Each field overrides one check of the model."""

    override_chance: bool = False
    override_simulated: bool = False
    override_participant: bool = False


@dataclass(frozen=True)
class Disarm:
    """Turn the outputs off. The session goes on."""


@dataclass(frozen=True)
class Clear:
    """Clear the latched fault, which leaves the outputs disarmed."""


@dataclass(frozen=True)
class Pause:
    """Hold the cues and the outputs until Resume. The recording goes on."""


@dataclass(frozen=True)
class Resume:
    """End a pause."""


@dataclass(frozen=True)
class Mark:
    """A named moment, from the operator or another program."""

    name: str
    time_s: float | None = None  # This is on the sample clock. None means the moment it is applied.


@dataclass(frozen=True)
class Fault:
    """A failure that turns the outputs off, and stays latched until a person clears it."""

    code: str  # This is a key of faults.FAULTS, or a device's own code whose cause is `detail`.
    detail: str = ""
    remedy: str = ""  # This replaces the code's usual remedy when the cause is known more exactly.


@dataclass(frozen=True)
class Readiness:
    """A report of whether the controller answers, the recorder writes and the EEG is on time."""

    controller: bool
    recorder: bool
    timing_cause: str = ""  # This is empty while the EEG arrives on time.
    timing_remedy: str = ""


@dataclass(frozen=True)
class PulseDone:
    """A report of what became of a requested pulse."""

    time_s: float  # This is on the sample clock.
    outcome: str  # This is "fired", "sham", or the reason why the controller refused.


@dataclass(frozen=True)
class Difficulty:
    """The operator makes cued therapy easier or harder."""

    rest_share: float  # This share of rest trials is to be answered.


@dataclass(frozen=True)
class Speed:
    """The operator changes the pedals' speed. Every cadence is scaled by rpm / usual_rpm."""

    rpm: float
    usual_rpm: float  # This is the top speed with which the session began.


@dataclass(frozen=True)
class ChangeModel:
    """The session goes on with a refitted model, which the engine has been offered."""

    file: str  # This is the model file's name in the session's folder.
    sha256: str


Input = (Arm | Disarm | Clear | Pause | Resume | Mark | Fault | Readiness | PulseDone | Cue) | (
    Difficulty | Speed | ChangeModel
)

# Recordings store these names, so they never change.
_KINDS: dict[str, type[Input]] = {
    "arm": Arm,
    "disarm": Disarm,
    "clear": Clear,
    "pause": Pause,
    "resume": Resume,
    "mark": Mark,
    "fault": Fault,
    "readiness": Readiness,
    "pulse": PulseDone,
    "cue": Cue,
    "difficulty": Difficulty,
    "speed": Speed,
    "model": ChangeModel,
}
_NAMES = {kind: name for name, kind in _KINDS.items()}


def to_json(item: Input) -> dict[str, Any]:
    return {"kind": _NAMES[type(item)], **asdict(item)}


def from_json(data: dict[str, Any]) -> Input:
    return _KINDS[data["kind"]](**{key: value for key, value in data.items() if key != "kind"})
