"""Options that several commands share."""

import math
from pathlib import Path
from typing import Annotated

from typer import BadParameter, Option

from bcid.errors import InputError
from bcid.file_kinds import Kind
from bcid.files import check_output


def split_names(text: str) -> tuple[str, ...]:
    return tuple(name for part in text.split(",") if (name := part.strip()))


def parse_classes(texts: list[str] | None) -> dict[str, tuple[str, ...]]:
    classes: dict[str, tuple[str, ...]] = {}
    for text in texts or []:
        name, _, events = (part.strip() for part in text.partition("="))
        if not name or not split_names(events):
            raise InputError(f"Cannot read --class {text!r}.", "Write it like imagery=T1,T2.")
        classes[name] = classes.get(name, ()) + split_names(events)
    return classes


def _positive(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise BadParameter("it must be a positive number.")
    return seconds


def _figure_path(path: Path | None) -> Path | None:
    check_output(path, Kind.FIGURE)
    return path


ConfigFile = Annotated[
    Path | None, Option("--config", metavar="FILE", help="A TOML file of settings.")
]
Seconds = Annotated[
    float | None, Option(metavar="N", help="Stop after this many seconds.", callback=_positive)
]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="The session folder. Default: a new one in sessions/.")
]
Note = Annotated[str, Option(metavar="TEXT", help="A note to keep in the recording.")]
Simulate = Annotated[bool, Option("--simulate", help="Use the simulated rig.")]
Replay = Annotated[
    Path | None, Option(metavar="FILE", help="Play this recording through the simulated rig.")
]
Port = Annotated[str | None, Option(metavar="DEV", help="The serial port of the Cyton's dongle.")]
ControllerPort = Annotated[
    str | None, Option("--controller", metavar="DEV", help="The serial port of the ESP32.")
]
ArmFlag = Annotated[bool, Option("--arm", help="Let the outputs move, once it is safe.")]
ClearFlag = Annotated[
    bool, Option("--clear", help="Clear a fault latched in the controller, once it is dealt with.")
]
TherapyName = Annotated[
    str | None,
    Option("--therapy", metavar="NAME", help="The therapy. Default: the model's usual one."),
]
LearnFrom = Annotated[
    list[Path] | None,
    Option(metavar="SESSION", help="Learn from this earlier session too; once each, oldest first."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Classes = Annotated[
    list[str] | None,
    Option("--class", metavar="NAME=EVENT,...", help="A class and its events; once per class."),
]
FigureFile = Annotated[
    Path | None,
    Option(
        "--figure", metavar="OUT.png", help="Save a figure: PNG, SVG or PDF.", callback=_figure_path
    ),
]
