"""The style of every figure, chosen to be readable in print and with red-green colour blindness."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from cycler import cycler
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from bcid.errors import InputError
from bcid.files import replacing

# These colours are Okabe and Ito's palette.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY, INK = "#CC79A7", "#56B4E9", "#8A8F98", "#1F2430"
_FORMATS = (".png", ".svg", ".pdf")
_STAMP_IN = 0.14
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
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
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    "savefig.dpi": 200,
    "svg.fonttype": "none",  # Text stays editable, and the viewer's fonts cover any script.
    "text.parse_math": False,  # A $ in the name of a channel or event stays text.
}


@contextmanager
def figure(width_in: float = 8.0, height_in: float = 4.5) -> Iterator[Figure]:
    """Yield a new figure to draw on inside the block. It needs no display and no closing."""
    with matplotlib.rc_context(_STYLE):
        yield Figure((width_in, height_in), layout="constrained")


def save_figure(drawn: Figure, path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"Cannot draw to {path}.", f"End its name in {', '.join(_FORMATS)}.")
    with replacing(path) as partial:
        if path.suffix.lower() == ".svg":
            partial.write_text(as_svg(drawn), encoding="utf-8")
        else:
            with _saving():
                drawn.savefig(partial)


def as_svg(drawn: Figure) -> str:
    text = io.StringIO()
    with _saving():
        drawn.savefig(text, format="svg", metadata={"Date": None})
    # One control character in a name would make the XML invalid.
    return _NOT_XML.sub("", text.getvalue())


def stamp(drawn: Figure, text: str) -> None:
    """Write a small text in the lower right corner, on a strip added below the figure."""
    width_in, height_in = drawn.get_size_inches() + np.array([0, _STAMP_IN])
    drawn.set_size_inches(width_in, height_in)
    strip = _STAMP_IN / height_in
    drawn.set_layout_engine(ConstrainedLayoutEngine(rect=(0, strip, 1, 1 - strip)))
    drawn.text(0.995, 0, text, ha="right", va="bottom", fontsize=7, color=GREY, style="italic")


@contextmanager
def _saving() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # A name that a user typed may be in any script.
        warnings.filterwarnings("ignore", r"(?s)Glyph .* missing from font")
        yield
