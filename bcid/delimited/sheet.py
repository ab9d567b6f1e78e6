"""A delimited table on disk, whose columns are read on demand so that it may be of any size."""

import csv
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from pathlib import Path

import numpy as np

from bcid.arrays import Floats
from bcid.delimited import cells
from bcid.delimited.layout import SPACES, Layout, Row, find_layout, is_comment, split_rows
from bcid.errors import InputError, suggest
from bcid.files import TRANSPOSE, read_lines

_HEAD_LINES = 200
MAX_COLUMNS = 2000

Column = int | str  # A column is an index from 0, or a name in any letter case and punctuation.


@dataclass
class Sheet:
    path: Path
    layout: Layout
    preamble: tuple[str, ...]  # the lines above the data: titles, comments and the header
    may_be_cut: bool = False  # If True, an incomplete last row is left out.
    ragged: bool = False  # If True, rows may have extra cells, and rows of one or two are skipped.
    cut_line: int | None = None  # the line of the row that was left out, known after a read

    @property
    def header(self) -> tuple[tuple[str, ...], ...]:
        """Return the header's rows, or an empty tuple if the table has no header."""
        return self.layout.header

    @property
    def names(self) -> tuple[str, ...]:
        return self.header[-1] if self.header else ()

    @property
    def width(self) -> int:
        return self.layout.width

    def find(self, *spellings: str) -> int | None:
        """Return the index of the first of these names that the table has, or None."""
        keys = [cells.key(name) for name in self.names]
        for spelling in spellings:
            if self.names.count(spelling) == 1:
                return self.names.index(spelling)
            if keys.count(key := cells.key(spelling)) > 1:
                raise InputError(f"{self.path} has two columns named {spelling}.", "Rename one.")
            if key in keys:
                return keys.index(key)
        return None

    def column(self, *spellings: str) -> int:
        """Return the index of a column as `find` does, but raise InputError if it is missing."""
        if (found := self.find(*spellings)) is not None:
            return found
        remedy = suggest(spellings[0], self.names) if self.names else "Add a header row."
        raise InputError(f"{self.path} has no column {spellings[0]}.", remedy)

    def is_numeric(self, column: Column) -> bool:
        """Return whether at least half of a column's first filled cells are meant as numbers."""
        at = self._position(column)
        found = [row.cells[at] for row in self.layout.sample if at < len(row.cells)]
        found = [cell for cell in found if not cells.is_missing(cell)]
        return 2 * sum(map(cells.looks_numeric, found)) >= len(found)

    def first_numbers(self, column: int) -> Floats:
        """Return the column in the table's first whole rows, with NaN for what is no number."""
        rows = (row.cells for row in self.layout.sample if len(row.cells) >= self.width)
        texts = (cells.plain(row[column]).replace(",", ".") for row in rows)
        return np.array([float(text) if cells.is_number(text) else np.nan for text in texts])

    def numbers(self, column: Column, allow_empty: bool = False) -> Floats:
        return self.matrix([column], allow_empty)[:, 0]

    def matrix(self, columns: Sequence[Column], allow_empty: bool = False) -> Floats:
        """Return (rows, columns) numbers. Empty or non-finite cells are NaN if `allow_empty`."""
        positions = [self._position(column) for column in columns]
        with _quoting_checked(self.path):
            parts = [self._parse(line, lines, positions) for line, lines in self._batches()]
        values = np.concatenate([np.empty((0, len(positions))), *parts])
        unknown = ~np.isfinite(values)
        if not allow_empty and unknown.any():
            row, at = np.argwhere(unknown)[0]
            cause = f"{self.label(positions[at])} has no value."
            raise self.error(row, cause, "Fill it in, or delete the row.")
        values[unknown] = np.nan
        return values

    def texts(self, column: Column) -> list[str]:
        at = self._position(column)
        found: list[str] = []
        with _quoting_checked(self.path):
            for line, lines in self._batches():
                if self.width > 1 and self._is_plain(lines):
                    delimiter, splits = self.layout.delimiter, self.width - at
                    found += [text.rsplit(delimiter, splits)[-splits] for text in lines]
                else:
                    found += [row.cells[at] for row in self._rows(line, lines)]
        return [cell and cells.text(cell) for cell in found]

    def error(self, row: int, cause: str, remedy: str) -> InputError:
        """Return an error that names the file's line for a row of data, which is counted from 0."""
        line = next(islice(self._all_rows(), int(row), None)).line
        return InputError(f"{self.path}, line {line}: {cause}", remedy)

    @cached_property
    def decimal(self) -> str:
        """Return the decimal mark, judged by the first that cannot be a thousands separator."""
        doubtful, pointed = None, False
        for row in self._rows_with_marks():
            for cell in filter(cells.is_number, row.cells):
                if "," not in cell:
                    pointed = pointed or "." in cell
                elif self.layout.delimiter == ";" or not cells.could_be_thousands(cell):
                    return ","
                else:
                    doubtful = doubtful or (row.line, cell.strip())
            if pointed:
                return "."
        if doubtful:
            raise InputError(
                f"{self.path}, line {doubtful[0]}: the comma in {doubtful[1]} could mark decimals "
                "or thousands.",
                "Write decimals with a point, and no thousands separator.",
            )
        return "."

    def _position(self, column: Column) -> int:
        return self.column(column) if isinstance(column, str) else int(column)

    def label(self, at: int) -> str:
        return self.names[at] if at < len(self.names) and self.names[at] else f"column {at + 1}"

    def _batches(self) -> Iterator[tuple[int, list[str]]]:
        first = self.layout.first_line
        held: tuple[int, list[str]] | None = None
        for line, lines in read_lines(self.path):
            if held:
                yield held
            held = max(line, first), lines[max(0, first - line) :]
        if held:
            line, lines = held
            if self._is_cut(lines):
                self.cut_line = line + len(lines) - 1
                lines = lines[:-1]
            yield line, lines

    def _is_cut(self, lines: list[str]) -> bool:
        if not self.may_be_cut or not lines or self.layout.delimiter == SPACES:
            return False
        return bool(lines[-1].strip()) and lines[-1].count(self.layout.delimiter) < self.width - 1

    def _all_rows(self) -> Iterator[Row]:
        with _quoting_checked(self.path):
            for line, lines in self._batches():
                yield from self._rows(line, lines)

    def _rows_with_marks(self) -> Iterator[Row]:
        """Yield the rows that may show the decimal mark, skipping batches of whole numbers."""
        marks = '."' if self.layout.delimiter == "," else ".,"
        with _quoting_checked(self.path):
            for line, lines in self._batches():
                if any(mark in "".join(lines) for mark in marks):
                    yield from self._rows(line, lines)

    def _rows(self, line: int, lines: list[str]) -> Iterator[Row]:
        for row in split_rows(lines, line, self.layout.delimiter):
            if is_comment(row, self.width) or (self.ragged and len(row.cells) <= 2):
                continue
            further = not self.ragged and any(map(str.strip, row.cells[self.width :]))
            if len(row.cells) < self.width or further:
                raise InputError(
                    f"{self.path}, line {row.line}, has {len(row.cells)} cells, and the table "
                    f"has {self.width} columns.",
                    "Look for a missing cell, a stray quote, or a comma within a number or name.",
                )
            yield row

    def _parse(self, line: int, lines: list[str], positions: list[int]) -> Floats:
        with suppress(ValueError):
            return self._parse_quickly(lines, positions)
        values = [[self._number(row, at) for at in positions] for row in self._rows(line, lines)]
        return np.reshape(values, (len(values), len(positions)))

    def _is_plain(self, lines: list[str]) -> bool:
        """Return whether each line is one full row that can be split at its delimiters alone."""
        delimiter, count = self.layout.delimiter, self.width - 1
        blanks = f"{delimiter} \t"
        return delimiter != SPACES and all(
            line.count(delimiter) == count and '"' not in line and line.lstrip(blanks)
            for line in lines
        )

    def _parse_quickly(self, lines: list[str], positions: list[int]) -> Floats:
        """Parse a regular batch quickly with numpy, or raise ValueError if it is irregular."""
        delimiter = self.layout.delimiter
        if not (lines and self._is_plain(lines)):
            raise ValueError
        load = partial(np.loadtxt, usecols=positions, comments=None, ndmin=2)
        if self.decimal == "." and len(delimiter) == 1:
            with suppress(ValueError):
                return load(lines, delimiter=delimiter)
        text = "\n".join(lines) + "\n"
        if delimiter != "\t":
            text = text.replace("\t", " ").replace(delimiter, "\t")
        if self.decimal == ",":
            text = text.replace(".", "?").replace(",", ".")  # The "?" makes a stray point fail.
        for _ in range(2):  # Two passes are needed, as adjacent empty cells share a delimiter.
            text = text.replace("\t\t", "\tnan\t")
        return load(text.replace("\t\n", "\tnan\n").split("\n"), delimiter="\t")

    def _number(self, row: Row, at: int) -> float:
        decimal = self.decimal
        try:
            return cells.number(row.cells[at], decimal)
        except ValueError as remedy:
            raise InputError(
                f"{self.path}, line {row.line}: cannot read {row.cells[at].strip()!r:.40} in "
                f"{self.label(at)} as a number.",
                str(remedy),
            ) from None


def read_sheet(path: Path, header_rows: int = 1, may_be_cut: bool = False) -> Sheet:
    """Open a table that has at least one column of numbers. It need not have a header."""
    with closing(read_lines(path)) as batches:
        _, lines = next(batches, (1, []))
    _check_width(path, lines[:_HEAD_LINES])
    try:
        with _quoting_checked(path):
            layout = find_layout(lines[:_HEAD_LINES], header_rows)
    except ValueError as error:
        raise InputError(f"In {path}, {error}.", "Give each column one unit.") from None
    if not layout.sample:
        raise InputError(
            f"{path} holds no rows of plain numbers.",
            "Check that it is the right file, and that its numbers have no units or separators.",
        )
    return Sheet(path, layout, tuple(lines[: layout.first_line - 1]), may_be_cut)


def _check_width(path: Path, lines: list[str]) -> None:
    """Refuse a table that is too wide before its layout is sought, which would take seconds."""
    lines = sorted(filter(str.strip, lines), key=len)
    usual = lines[len(lines) // 2] if lines else ""
    counts = (usual.count("\t"), usual.count(";"), usual.count(","), usual.count("|"))
    width = 1 + next(filter(None, counts), len(usual.split()) - 1)
    if width > MAX_COLUMNS:
        raise InputError(
            f"{path} has {width:,} columns, past the limit of {MAX_COLUMNS:,}, so it may be "
            "transposed.",
            TRANSPOSE,
        )


@contextmanager
def _quoting_checked(path: Path) -> Iterator[None]:
    try:
        yield
    except csv.Error as error:
        raise InputError(f"{path} is not a table ({error}).", "Look for a stray quote.") from error
