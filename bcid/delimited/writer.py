"""Writing a CSV file atomically, with no text that a spreadsheet would run as a formula."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from bcid.files import inert, replacing


def write_csv(
    path: Path, header: Sequence[str], rows: Iterable[Iterable[object]], digits: int = 12
) -> None:
    """Write a table. Pass numbers as numbers, since text that looks like a formula is escaped.

    None and NaN give empty cells.
    """
    with replacing(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(inert, header))
        writer.writerows([_cell(value, digits) for value in row] for row in rows)


def _cell(value: object, digits: int) -> str:
    if isinstance(value, str):
        return inert(value)
    if value is None or math.isnan(number := float(value)):  # type: ignore[arg-type]
        return ""
    return f"{number:.{digits}g}"
