"""A cue, which is one step of a protocol placed on the sample clock."""

from dataclasses import dataclass
from typing import Literal

Shape = Literal["blank", "cross", "dot", "arrow-up", "arrow-down", "sweep", "bar", "score"]
Task = Literal["rest", "imagine", "pedal", "dorsiflex", "raise", "lower", "knee", "step"]


@dataclass(frozen=True)
class Cue:
    name: str  # the event's name in the recording
    onset_s: float
    duration_s: float
    task: Task = "rest"  # what the person is asked to do
    text: str = ""
    shape: Shape = "blank"
    colour: str = "white"
    beep: bool = False
    rpm: float = 0.0  # the cadence at which the motor turns during this cue; 0 is off
    task_rpm: float = 0.0  # the cadence to imagine or to pedal at
    mark_s: float | None = None  # the time to move, from the onset; None if self-paced
    trial: int = 0  # the trial's number from 1, or 0 outside trials
    learn: bool = False  # If True, training uses `name` as a class.

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s
