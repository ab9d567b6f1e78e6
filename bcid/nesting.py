"""Measuring how deeply TOML or JSON nests before a parser spends time and stack on it."""

import re

# This matches strings and comments, in which brackets and dots do not nest. An unclosed string runs
# to the end of its line or of the text.
_OPAQUE = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+(?:"{3,5})?'
    r"|'''(?:[^']|'(?!''))*+(?:'{3,5})?"
    r'|"(?:[^"\\\n]|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)


def nests_deeper(text: str, limit: int) -> bool:
    """Return whether brackets, or the parts of a dotted key, nest more than `limit` deep."""
    depth = dots = 0
    for mark in re.findall(r"[\[\]{}.,=\n]", _OPAQUE.sub("", text)):
        dots = dots + 1 if mark == "." else 0
        depth = max(0, depth + (mark in "[{") - (mark in "]}"))
        if depth > limit or dots >= limit:
            return True
    return False
