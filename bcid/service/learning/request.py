"""A request to fit a model. It is carried out in this process or in a worker."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from bcid.config import Config
from bcid.decoders.model import Model

Progress = Callable[[str, int, int], None]
# "train" always writes its model. A "look" is an early-stop test of a calibration, and writes one
# only if it is usable. A "refit" writes one only if it does no worse than the earlier model.
Purpose = Literal["train", "look", "refit"]


@dataclass(frozen=True)
class FitRequest:
    purpose: Purpose
    sessions: tuple[Path, ...]  # These go from oldest to newest.
    output: Path
    config: Config
    model: Model | None = None  # This is the model to refit.
    until_s: float | None = None  # The newest session may still be running, and is cut here.
    decoder: str | None = None
    targets: tuple[str, ...] = ()
