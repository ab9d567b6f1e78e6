"""Functions that format numbers, dates and lists as the reports write them."""

import math
from collections.abc import Mapping, Sequence
from datetime import date as Date
from pathlib import Path
from typing import Any

NOTHING = "–"


def number(value: float | None, form: str = ".1f", unit: str = "") -> str:
    if value is None or not math.isfinite(value):
        return NOTHING
    text = format(value, form)
    if not text.strip("-+0.%"):  # Zero is written without a sign.
        text = text.lstrip("-+")
    return f"{text.replace('-', '−')} {unit}".rstrip()


def share(value: float | None) -> str:
    """Format a share as a percentage, never rounding a little to 0% or nearly all to 100%."""
    if value is not None and (0 < value < 0.0005 or 0.9995 <= value < 1):
        return "<0.1%" if value < 0.5 else ">99.9%"
    fine = value is not None and (0 < value < 0.01 or 0.99 < value < 1)
    return number(value, ".1%" if fine else ".0%")


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


def bare_p(p: float) -> str:
    """Format a p-value for a column that is headed "p"."""
    return p_value(p).removeprefix("p ").removeprefix("= ")


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02}"


def duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 59.5 else f"{seconds / 60:,.1f} min"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'s' * (amount != 1)}" if amount else f"no {noun}s"


def times(amount: int) -> str:
    return ("never", "once", "twice")[amount] if amount < 3 else f"{amount:,} times"


def date(moment: Date) -> str:
    return f"{moment.day} {moment:%B %Y}"


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def short(text: str, most: int = 24) -> str:
    """Shorten a text to one line of at most `most` characters, as a figure's label needs."""
    text = " ".join(text.split())
    return text if len(text) <= most else text[: most - 1] + "…"


def day(moment: Date) -> str:
    """Return a date for a table, where it must not break across lines."""
    return f"{moment:%Y-%m-%d}".replace("-", "\N{NON-BREAKING HYPHEN}")


def without_empty_columns(rows: Sequence[Mapping[str, str]]) -> list[dict[str, str]]:
    used = {title for row in rows for title, cell in row.items() if cell != NOTHING}
    return [{title: cell for title, cell in row.items() if title in used} for row in rows]


def setting(value: Any) -> str:
    if isinstance(value, list | tuple):
        nested = any(isinstance(item, list | tuple) for item in value)
        return ("; " if nested else ", ").join(map(setting, value)) or NOTHING
    if isinstance(value, Path):  # A path's folders may name a person.
        return value.name
    if isinstance(value, bool):
        return str(value).lower()
    return (
        f"{value:g}" if isinstance(value, float) else NOTHING if value in (None, "") else str(value)
    )
