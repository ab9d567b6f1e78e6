"""Parsing one cell of a table as a number, a text or a column's name."""

import math
import re
import unicodedata

_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null"}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|[+-]?inf", re.ASCII | re.IGNORECASE)
_FORMATTED_NUMBER = re.compile(r"[^\w\s]{0,2}\d[\d.,'\u2019\s]*\D{0,4}")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")


def plain(cell: str) -> str:
    """Strip a cell's padding, and replace a Unicode minus sign by a hyphen."""
    return cell.strip().replace("−", "-")


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in _MISSING


def is_number(cell: str) -> bool:
    """Return whether a cell is a plain number, with a decimal point or a decimal comma."""
    return len(cell) < 400 and bool(_NUMBER.fullmatch(plain(cell)))


def looks_numeric(cell: str) -> bool:
    """Return whether a cell is meant as a number, even in a form that `number` refuses.

    Such forms have thousands separators, a unit or an accountant's brackets.
    """
    return is_number(cell) or bool(len(cell) < 40 and _FORMATTED_NUMBER.fullmatch(plain(cell)))


def could_be_thousands(cell: str) -> bool:
    return bool(_MAYBE_THOUSANDS.fullmatch(plain(cell)))


def number(cell: str, decimal: str) -> float:
    """Parse a cell, giving NaN if it is empty. Raise ValueError with a remedy if it is invalid."""
    if is_missing(cell):
        return math.nan
    if not is_number(cell):
        raise ValueError("Write a plain number, with no unit and no thousands separator.")
    if {".": ",", ",": "."}[decimal] in cell:
        raise ValueError(
            f"The table's decimal mark is {decimal!r}: use it throughout, "
            "with no thousands separator."
        )
    return float(plain(cell).replace(",", "."))


def text(cell: str) -> str:
    """Strip a cell's padding, and any apostrophe that was added to keep a formula from running."""
    return re.sub(
        r"(^|[;\t\r\n])'(?=[\s\"']{0,256}[=+\-@])",
        r"\1",
        unicodedata.normalize("NFC", cell.strip()).replace("\N{NO-BREAK SPACE}", " "),
    )


def split_unit(name: str) -> tuple[str, str]:
    """Split a heading into its name and unit: `C3 (µV)` gives ("C3", "µV")."""
    match = _UNIT.fullmatch(unicodedata.normalize("NFKC", name)) if len(name) < 200 else None
    return (match[1], match[2].strip()) if match and match[1] else (name, "")


def key(name: str) -> str:
    """Normalise a heading, so that `time_s`, `Time (s)` and `TIME S` compare equal."""
    return re.sub(r"[\W_]+", "", name.casefold())
