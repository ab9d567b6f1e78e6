"""Reading the text that people save, and writing files whole or not at all."""

import codecs
import io
import os
import re
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from bcid.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BATCH_CHARACTERS = 2**20
_NOT_TEXT = "Check that it is the right file, and save it as plain text."


@contextmanager
def reading(path: Path) -> Iterator[BinaryIO]:
    try:
        if path.is_fifo() or path.is_char_device():  # opening one can wait for ever
            raise InputError(f"{path} is a pipe or a device.", "Name a file.")
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.", "Check the path.") from error


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    with reading(path) as file:
        data = file.read(limit_bytes + 1)
    if len(data) > limit_bytes:
        raise InputError(
            f"{path} is larger than the limit of {limit_bytes:,} bytes.",
            "Check that it is the right file.",
        )
    return data


def encoding_of(head: bytes) -> str:
    """By the byte-order mark, or by the zero bytes of UTF-16 that has none. Otherwise UTF-8."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    even, odd = head[0:64:2], head[1:64:2]
    if odd.count(0) > len(odd) / 2 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and 0 not in odd:
        return "utf-16-be"
    return "utf-8-sig"


def read_text(path: Path, limit_bytes: int) -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file, with Unix line ends."""
    data = read_bytes(path, limit_bytes)
    text = data.decode(encoding_of(data), errors="replace")
    return _checked(path, 1, text.replace("\r\n", "\n").replace("\r", "\n"))


def read_lines(path: Path) -> Generator[tuple[int, list[str]]]:
    """Like `read_text` for a file of any size: batches of lines, with the first one's number."""
    with reading(path) as file:
        encoding = encoding_of(file.read(64))
        file.seek(0)
        with io.TextIOWrapper(file, encoding, errors="replace") as text:
            line = 1
            while batch := text.read(_BATCH_CHARACTERS):
                batch += text.readline(_BATCH_CHARACTERS)
                if len(batch) == 2 * _BATCH_CHARACTERS:
                    raise InputError(f"{path} has a line that is far too long.", _NOT_TEXT)
                if batch.count('"') % 2:  # a quoted cell may go on in the next line
                    batch += _rest_of_quote(text)
                lines = _checked(path, line, batch).removesuffix("\n").split("\n")
                yield line, lines
                line += len(lines)


def _rest_of_quote(text: TextIO) -> str:
    rest = ""
    while len(rest) < _BATCH_CHARACTERS and (more := text.readline(_BATCH_CHARACTERS)):
        rest += more
        if more.count('"') % 2:
            break
    return rest


def _checked(path: Path, first_line: int, text: str) -> str:
    """A legacy code page is refused: the file does not say which one it is."""
    text = text.rstrip("\0\x1a")  # what a power cut, or DOS, leaves at the end
    for mark, remedy in (("\0", _NOT_TEXT), ("\ufffd", 'Save it as UTF-8 ("CSV UTF-8" in Excel).')):
        if (at := text.find(mark)) >= 0:
            line = first_line + text.count("\n", 0, at)
            raise InputError(f"{path}, line {line}, is not UTF-8 text.", remedy)
    return text.replace("\ufeff", "")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}.",
            "Choose another place, or free some space.",
        ) from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that becomes `path` if the block succeeds, and vanishes if not."""
    partial = path.parent / f".partial-{os.getpid()}-{path.name[-50:]}"
    with writing(path):
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a device.", "Name a file to write.")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            with partial.open("rb") as file:
                os.fsync(file.fileno())  # or a power cut could leave the name with half a file
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def refuse_to_overwrite_input(output: Path, *inputs: Path) -> None:
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise InputError(f"{output} is also an input.", "Choose another name for the output.")


def inert(text: str) -> str:
    """The text for a CSV cell, such that no spreadsheet takes it for a formula."""
    # Where the list separator is a semicolon or a tab, a spreadsheet starts a cell after one.
    return re.sub(r"(^|[;\t\r\n])(?=[\s\"]{0,256}[=+\-@])", r"\1'", text)
