"""The marks with which an export stores gaps, awkward names and the amplifier's polarity."""

import re
from urllib.parse import quote, unquote

from bcid.delimited import cells
from bcid.files import inert
from bcid.recording.recording import Recording

GAP = "BAD_gap"  # MNE leaves out whatever is marked BAD.
PADDING = "BAD_ACQ_SKIP"  # This is MNE's own name for padding.
NO_VALUE = "no_value"  # It marks a missing value in an extra, such as a hop with no decision.
EXTRA = "not a signal"  # An extra has this in place of the amplifier's description.
_ESCAPED = "escaped~"


def escape(name: str, unsafe: str = "") -> str:
    """Return the event's name in a form that every export keeps. Nearly all stay as they are.

    `unsafe` gives further characters that the file cannot hold.
    """
    taken = name in (GAP, PADDING, NO_VALUE, "") or name.startswith(_ESCAPED)
    divides = any(part in name for part in ("@@", "{COLON}", "&#", *unsafe))  # MNE's own marks
    if taken or divides or not name.isprintable() or cells.text(inert(name)) != name:
        return _ESCAPED + quote(name, safe="", errors="surrogatepass")
    return name


def unescape(text: str) -> str:
    """Return the name that `escape` was given. MNE writes what Latin-1 lacks as `&#24038;`."""
    if not text.startswith(_ESCAPED):
        return re.sub(r"&#(\d{3,6});", lambda match: chr(int(match[1])), text)
    try:
        return unquote(text.removeprefix(_ESCAPED), errors="surrogatepass")
    except UnicodeDecodeError:
        return text


def describe_amplifier(recording: Recording) -> str:
    polarity = {True: "inverted", False: "normal", None: "unknown"}[recording.inverted]
    scale = f"{recording.full_scale_uv:.12g}" if recording.full_scale_uv else "unknown"
    return f"polarity={polarity} full_scale_uv={scale}"


def read_amplifier(text: str) -> tuple[bool | None, float | None]:
    """Return whether the signal is inverted, and its full scale, or None for each if unknown."""
    match = re.search(r"polarity=(\w+) full_scale_uv=(\d+(?:\.\d+)?)?", text)
    if not match:
        return None, None
    return {"inverted": True, "normal": False}.get(match[1]), float(match[2] or 0) or None
