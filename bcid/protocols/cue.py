"""One step of a protocol, placed on the sample clock."""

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
    rpm: float = 0.0  # the protocol itself turns the pedals at this cadence
    task_rpm: float = 0.0  # the cadence to imagine or to pedal at
    mark_s: float | None = None  # when to move, from the onset; None leaves it to the person
    trial: int = 0  # counted from 1; 0 outside trials
    learn: bool = False  # training takes `name` as a class

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s
