"""One look for every figure: readable in print, and to people who confuse red and green."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.figure import Figure

from bcid.errors import InputError
from bcid.files import replacing

# Okabe and Ito's palette.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY, INK = "#CC79A7", "#56B4E9", "#8A8F98", "#1F2430"
_FORMATS = (".png", ".svg", ".pdf")
_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=[BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY, INK]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "font.size": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "savefig.dpi": 150,
    "text.parse_math": False,  # a channel or event named with a $ stays text
}


@contextmanager
def figure(width_in: float = 8.0, height_in: float = 4.5) -> Iterator[Figure]:
    """A new figure, to be drawn on inside the block. It needs no display and no closing."""
    with matplotlib.rc_context(_STYLE):
        yield Figure((width_in, height_in), layout="constrained")


def save_figure(drawn: Figure, path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"Cannot draw to {path}.", f"End its name in {', '.join(_FORMATS)}.")
    with replacing(path) as partial, matplotlib.rc_context(_STYLE):
        drawn.savefig(partial)
