"""The TOML form of a protocol: blocks of trials, each trial a list of steps."""

import math
from importlib.resources import as_file, files
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bcid.config.document import Section, read_toml, validate
from bcid.errors import InputError, suggest
from bcid.protocols.cue import Shape, Task

MAX_CUES = 20_000
Seconds = Annotated[float, Field(ge=0.1, le=3600)]


class Step(Section):
    name: str = Field(min_length=1, max_length=64)
    seconds: Seconds | None = None
    # If set, the length is drawn uniformly from `seconds` up to this.
    up_to_seconds: Seconds | None = None
    as_long_as_previous: bool = False  # If true, the step lasts as long as the one before it.
    task: Task = "rest"
    text: str = ""
    shape: Shape = "blank"
    colour: str = "white"
    beep: bool = False
    rpm: float = Field(0.0, ge=0, le=120)
    task_rpm: float = Field(0.0, ge=0, le=120)
    mark_s: float | None = Field(None, ge=0)
    learn: bool = False

    @model_validator(mode="after")
    def _times_agree(self) -> Self:
        if (self.seconds is None) != self.as_long_as_previous:
            raise ValueError(f"step {self.name} needs either seconds or as_long_as_previous")
        if self.up_to_seconds and self.up_to_seconds < (self.seconds or math.inf):
            raise ValueError(f"step {self.name} has up_to_seconds without a smaller seconds")
        if self.mark_s and self.mark_s > (self.seconds or 0):
            raise ValueError(f"step {self.name} has its mark_s after its seconds")
        return self


class Trial(Section):
    steps: tuple[Step, ...] = Field(min_length=1, max_length=100)

    @model_validator(mode="after")
    def _first_has_a_length(self) -> Self:
        if self.steps[0].as_long_as_previous:
            raise ValueError(f"step {self.steps[0].name} has no previous step in its trial")
        return self


class Block(Section):
    """A group of trials. Each repeat runs them all once, so shuffled classes stay interleaved."""

    repeat: int = Field(1, ge=1, le=1000)
    shuffle: bool = False
    # Set this to false for a lead-in or a baseline, which is not counted as a trial.
    numbered: bool = True
    trials: tuple[Trial, ...] = Field(min_length=1, max_length=100)


class Protocol(Section):
    version: Literal[1] = 1
    name: str
    description: str = ""
    blocks: tuple[Block, ...] = Field(min_length=1, max_length=100)

    @model_validator(mode="after")
    def _is_not_endless(self) -> Self:
        cues = sum(
            block.repeat * len(trial.steps) for block in self.blocks for trial in block.trials
        )
        if cues > MAX_CUES:
            raise ValueError(f"the repeats and steps make {cues:,} cues; the limit is {MAX_CUES:,}")
        return self


def builtin_protocols() -> list[str]:
    folder = files(__package__) / "builtin"
    return sorted(entry.name.removesuffix(".toml") for entry in folder.iterdir())


def load_protocol(name_or_path: str) -> Protocol:
    """Load a built-in protocol by its name, or a user's protocol from its file."""
    if name_or_path in builtin_protocols():
        with as_file(files(__package__) / "builtin" / f"{name_or_path}.toml") as path:
            return validate(Protocol, read_toml(path), name_or_path)
    if not Path(name_or_path).exists():
        remedy = suggest(name_or_path, builtin_protocols())
        raise InputError(f"There is no protocol or file {name_or_path}.", remedy)
    return validate(Protocol, read_toml(Path(name_or_path)), name_or_path)
