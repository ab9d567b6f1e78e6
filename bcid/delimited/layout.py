"""Detecting a table's delimiter, header and width from its first lines."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from bcid.delimited import cells
from bcid_drivers.units import find_unit

SPACES = " "
COMMA_AND_SPACE = ", "  # The OpenBCI GUI wrote this delimiter in locales with decimal commas.
# The first delimiter wins a tie, in which a comma is more likely to be a decimal mark.
_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_COMMENT_MARKS = "#%"


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Layout:
    delimiter: str
    # The header's rows; empty if the table starts with its data.
    header: tuple[tuple[str, ...], ...]
    first_line: int  # the line number of the first row of data
    width: int
    sample: tuple[Row, ...]  # the first rows of data


def split_rows(lines: Sequence[str], first_line: int, delimiter: str) -> Iterator[Row]:
    """Yield the non-empty rows, each with its line number."""
    if delimiter == SPACES:
        lines = [line.strip() for line in lines]
    elif delimiter == COMMA_AND_SPACE:
        lines, delimiter = [line.replace(delimiter, "\t") for line in lines], "\t"
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    line = first_line
    for row in reader:
        if any(cell.strip() for cell in row):
            yield Row(line, row)
        line = first_line + reader.line_num


def is_comment(row: Row, width: int) -> bool:
    """Return whether a row is a comment. A row that has all its cells is data, even after `#`."""
    marked = row.cells[0].startswith(tuple(_COMMENT_MARKS))
    return marked and (len(row.cells) != width or width == 1) and not cells.is_missing(row.cells[0])


def find_layout(lines: Sequence[str], header_rows: int) -> Layout:
    layouts = [_layout(lines, delimiter, header_rows) for delimiter in _DELIMITERS]
    best = max(layouts, key=_layout_score)
    # Under a heading of one cell, "1,5" is a single number with a decimal comma.
    single = layouts[0]
    if not best.header and single.header and single.width == 1 and _all_numbers(single.sample):
        return single
    spaced = _layout(lines, COMMA_AND_SPACE, header_rows)
    return spaced if best.delimiter == "," and _has_decimal_commas(spaced) else best


def _has_decimal_commas(layout: Layout) -> bool:
    found = [cell for row in layout.sample for cell in row.cells]
    commas = sum("," in cell and cells.is_number(cell) for cell in found)
    return layout.width > 2 and 2 * commas > len(found)


def _all_numbers(rows: Sequence[Row]) -> bool:
    return bool(rows) and all(cells.is_number(row.cells[0]) for row in rows)


def _layout_score(layout: Layout) -> tuple[float, ...]:
    """Score a layout. The right delimiter gives rows of one width that each hold a number."""
    rows = [row.cells for row in layout.sample]
    good = sum(len(row) >= layout.width and any(map(cells.is_number, row)) for row in rows)
    split = layout.width > 1
    likely = split and layout.delimiter != SPACES
    return good > len(rows) / 2, likely, bool(layout.header), split, good


def _layout(lines: Sequence[str], delimiter: str, header_rows: int) -> Layout:
    rows = list(split_rows(lines, 1, delimiter))
    first = next((row for row in rows[:-1] if sum(map(cells.is_number, row.cells)) > 1), None)
    if first and _numbers_the_columns(first.cells):
        rows.remove(first)
    with_numbers = [row.cells for row in rows if any(map(cells.is_number, row.cells))]
    widths = Counter(len(row) for row in with_numbers or [row.cells for row in rows])
    width = max(widths, key=lambda width: (widths[width], width), default=1)
    full = [row for row in with_numbers if len(row) == width]
    numeric = [
        column
        for column in range(width)
        if 2 * sum(cells.is_number(row[column]) for row in full) > len(full)
    ]
    start = next((i for i, row in enumerate(rows) if _is_data(row.cells, numeric)), len(rows))
    header, start = _header(rows[:start], numeric or [0], width, header_rows)
    sample = tuple(row for row in rows[start:] if not is_comment(row, width))
    first_line = sample[0].line if sample else len(lines) + 1
    if header:  # A delimiter at the end of each line adds no column.
        width = max(i + 1 for row in header for i, name in enumerate(row) if name)
        used = [i + 1 for row in sample for i, c in enumerate(row.cells[: len(header[-1])]) if c]
        width = max([width, *used])
    elif full and not any(row[-1].strip() for row in full):
        width -= 1
    return Layout(delimiter, tuple(row[:width] for row in header), first_line, width, sample)


def _numbers_the_columns(row: list[str]) -> bool:
    """Recognise the header that pandas gives to columns with no names: 0, 1, 2 and so on."""
    found = [cell.strip() for cell in row]
    indexed = found[0] in ("", "Unnamed: 0")
    numbers = list(takewhile(cells.is_number, found[indexed:]))
    named = not any(map(cells.is_number, found[indexed + len(numbers) :]))
    enough = len(numbers) >= (2 if indexed else 4)
    whole = enough and named and list(map(_value, numbers)) == list(range(len(numbers)))
    return whole or _counts_but_for_one_cell(found) or _counts_but_for_one_cell(found[indexed:])


def _counts_but_for_one_cell(row: list[str]) -> bool:
    """Recognise 0, 1, 2 and so on with one number replaced by a blank, a word or infinity."""
    values = [_value(cell) if cells.is_number(cell) else math.nan for cell in row]
    others = [value for place, value in enumerate(values) if value != place]
    return len(row) > 4 and len(others) == 1 and not math.isfinite(others[0])


def _value(cell: str) -> float:
    return float(cells.plain(cell).replace(",", "."))


def _holds_measurements(row: list[str]) -> bool:
    """Return whether most cells are numbers with fractions, which no header has."""
    return 2 * sum(cells.is_number(cell) and _value(cell) % 1 > 0 for cell in row) > len(row)


def _is_data(row: list[str], numeric: list[int]) -> bool:
    if not numeric or len(row) <= numeric[0] or row[0].startswith("%"):
        return False
    found = [row[column] for column in numeric if column < len(row)]
    found = [cell for cell in found if not cells.is_missing(cell)]
    return bool(found) and all(map(cells.is_number, found))


def _header(
    above: list[Row], numeric: list[int], width: int, header_rows: int
) -> tuple[tuple[tuple[str, ...], ...], int]:
    """Find the header in the rows above the first clean data. Return it and the next row's index.

    A row with a typing error in it must stay data, so that it is reported and not taken for names.
    """
    named = [i for i, row in enumerate(above) if _could_name(row.cells, numeric, width)]
    worded = [i for i in named if not any(_starts_as_number(above[i].cells, c) for c in numeric)]
    if not named:
        damaged = [i for i, row in enumerate(above) if _is_meant_as_data(row.cells, numeric[0])]
        return (), next((i for i in damaged if len(above[i].cells) == width), len(above))
    last = (worded or named)[-1]
    below = [cell.strip("()[]- ") for row in above[last + 1 : last + 2] for cell in row.cells]
    # The row below the names holds units, however few.
    if header_rows == 1 and len(below) >= width and _are_units(below):
        last += 1
    header = [_names(row) for row in above[max(0, last + 1 - header_rows) : last + 1]]
    units = [cell.strip("()[]- ") for cell in header[-1]]
    if header_rows == 1 and last - 1 in named and _are_units(units):
        pairs = zip(_names(above[last - 1]), units, strict=False)
        header = [tuple(_with_unit(name, unit) for name, unit in pairs)]
    return (tuple(header) if any(header[-1]) else ()), last + 1


def _are_units(row: list[str]) -> bool:
    """Return whether most of a row's filled cells are units.

    A majority is enough, because no list holds every unit and few columns are named after one.
    """
    filled = [cell for cell in row if cell]
    return not filled or 2 * sum(bool(find_unit(cell)) for cell in filled) > len(filled)


def _with_unit(name: str, unit: str) -> str:
    """Add the unit to the name, unless that has one. Raise ValueError if the two differ."""
    bracketed, below = cells.split_unit(name)[1], find_unit(unit)
    stem, _, suffix = re.sub(r" (?=\S+$)", "_", name).rpartition("_")
    own = find_unit(bracketed or suffix) if bracketed or stem else None
    alike = own and below and ((own.uv and below.uv) or (own.seconds and below.seconds))
    if alike and own != below:
        raise ValueError(f"{name} has the unit {unit} under it")
    if bracketed or not unit:
        return name
    return f"{stem}_{suffix}" if own and below in (own, None) else f"{name} ({unit})"


def _could_name(row: list[str], numeric: list[int], width: int) -> bool:
    filled = sum(bool(cell.strip()) for cell in row)
    enough = len(row) > numeric[-1] and (filled >= len(numeric) - 1 and 2 * filled > width - 1)
    lone_title = filled == 1 and len(numeric) > 1
    return enough and not lone_title and not _is_meant_as_data(row, numeric[0])


def _is_meant_as_data(row: list[str], first_numeric: int) -> bool:
    return _starts_as_number(row, first_numeric) or _holds_measurements(row)


def _starts_as_number(row: list[str], column: int) -> bool:
    return column < len(row) and bool(re.match(r"\s*['+\-−]?[.,]?\d", row[column]))


def _names(row: Row) -> tuple[str, ...]:
    first, *rest = row.cells
    return tuple(map(cells.text, [re.sub(r"^[#%]\s*(?=\w)", "", first), *rest]))
