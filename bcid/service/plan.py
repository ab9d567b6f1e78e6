"""A plan holds everything that is decided about a session before it starts."""

import math
from dataclasses import dataclass
from pathlib import Path

from bcid.config import Config
from bcid.config.prescription import Prescription
from bcid.decoders.model import Model
from bcid.loop.inputs import Arm
from bcid.protocols.timeline import Timeline


@dataclass(frozen=True)
class Plan:
    config: Config
    folder: Path | None  # With None nothing is recorded, so the session can never be armed.
    model: Model | None = None
    timeline: Timeline | None = None  # The session ends when the timeline does.
    seconds: float | None = None
    arm: Arm | None = None  # The session arms itself with this request, once, as soon as it may.
    clear: bool = False  # The operator has dealt with a fault that the controller latched.
    end_on_fault: bool = True
    note: str = ""
    participant: str = ""
    hold_cues: bool = False  # The cues turn the pedals, so they wait until the rig is armed.
    prescription: Prescription | None = None  # This is only recorded: `config` has its values.
    allocation: str | None = None  # The study arm is "active" or "sham". It blinds the session.

    @property
    def duration_s(self) -> float | None:
        """Return how long the session is planned to last, or None if it has no end."""
        cued_s = self.timeline.duration_s if self.timeline else math.inf
        return seconds if (seconds := min(self.seconds or math.inf, cued_s)) < math.inf else None


def session_kind(model: Model | None, cued: bool) -> str:
    return "therapy" if model else "calibration" if cued else "recording"


def turns_pedals(timeline: Timeline | None) -> bool:
    """Return whether the protocol itself turns the pedals."""
    return timeline is not None and any(cue.rpm for cue in timeline.cues)
