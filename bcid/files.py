"""Reading text as people save it, and writing files atomically and never over other data."""

import codecs
import io
import os
import re
import signal
import threading
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO, NoReturn, TextIO

from bcid.errors import InputError
from bcid.file_kinds import Kind, kind_of

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BATCH_CHARACTERS = 2**20
_NOT_TEXT = "Check that it is the right file, and save it as plain text."
TRANSPOSE = "Save it with a row for each sample, and a column for each channel."
_ANOTHER_NAME = "Choose another name for the output."
_inputs: ContextVar[set[tuple[int, ...]] | None] = ContextVar("inputs", default=None)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Refuse, inside the block, to replace any file that has been read inside it."""
    token = _inputs.set(set())
    try:
        yield
    finally:
        _inputs.reset(token)


def _identity(status: os.stat_result) -> tuple[int, ...]:
    """Identify a file under any of its names. The modification time detects a reused inode."""
    return status.st_dev, status.st_ino, status.st_mtime_ns


@contextmanager
def reading(path: Path) -> Iterator[BinaryIO]:
    try:
        if path.is_fifo() or path.is_char_device():  # Opening one can block for ever.
            raise InputError(f"{path} is a pipe or a device.", "Name a file.")
        with path.open("rb") as file:
            if (inputs := _inputs.get()) is not None:
                inputs.add(_identity(os.fstat(file.fileno())))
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
    """Return the encoding that a file's first bytes show, or else UTF-8.

    UTF-16 without a byte-order mark is recognised by its zero bytes.
    """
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
    """Return the text of a UTF-8, UTF-16 or UTF-32 file, with Unix line ends."""
    data = read_bytes(path, limit_bytes)
    text = data.decode(encoding_of(data), errors="replace")
    return _checked(path, 1, text.replace("\r\n", "\n").replace("\r", "\n"))


def read_lines(path: Path) -> Generator[tuple[int, list[str]]]:
    """Yield the lines of a text file of any size in batches, each with its first line's number."""
    with reading(path) as file:
        encoding = encoding_of(file.read(64))
        file.seek(0)
        with io.TextIOWrapper(file, encoding, errors="replace") as text:
            line = 1
            while batch := text.read(_BATCH_CHARACTERS):
                batch += text.readline(_BATCH_CHARACTERS)
                if len(batch) == 2 * _BATCH_CHARACTERS:
                    cause = f"{path} has a line that is far too long, so it may be transposed."
                    raise InputError(cause, TRANSPOSE)
                if batch.count('"') % 2:  # A quoted cell may continue on the next line.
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
    """Return the text without padding or byte-order marks, or raise if it did not decode.

    A legacy code page is refused, because the file does not say which one it is.
    """
    text = text.rstrip("\0\x1a")  # A power cut, or DOS, leaves these at the end of a file.
    for mark, remedy in (("\0", _NOT_TEXT), ("\ufffd", 'Save it as UTF-8 ("CSV UTF-8" in Excel).')):
        if (at := text.find(mark)) >= 0:
            line = first_line + text.count("\n", 0, at)
            raise InputError(f"{path}, line {line}, is not UTF-8 text.", remedy)
    return text.replace("\ufeff", "")


def check_output(path: Path | None, kind: str, *inputs: Path | None) -> None:
    """Refuse to write a file of this kind over an input, or over a file of another kind.

    `replacing` checks every write. Call this before long work as well, with the inputs that have
    not been read yet.
    """
    if path is None:
        return
    with writing(path):
        if not path.exists():
            return
        if not path.is_file():
            raise InputError(f"{path} is a folder or a device.", "Name a file to write.")
        refuse_to_overwrite_input(path, *inputs)
        if not path.stat().st_size:  # It holds nothing to lose. Scripts make these with mktemp.
            return
        found = kind_of(path)
    if found != kind or found is Kind.OTHER:
        raise InputError(f"{path} is {found}, and bcid never puts {kind} there.", _ANOTHER_NAME)


def refuse_to_overwrite_input(path: Path, *inputs: Path | None) -> None:
    """Refuse an existing file that has been read by this command, or is one of `inputs`."""
    given = {_identity(each.stat()) for each in inputs if each and each.exists()}
    if path.exists() and _identity(path.stat()) in given | (_inputs.get() or set()):
        raise InputError(f"{path} is also an input.", _ANOTHER_NAME)


@contextmanager
def replacing(path: Path, by_session: bool = False) -> Iterator[Path]:
    """Yield a temporary path that becomes `path` if the block succeeds, and is deleted if not.

    Every output is written this way, and may replace only a file of its own kind that is not an
    input. With `by_session`, a session may also replace a model that belongs to a session.
    """
    partial = path.parent / f".partial-{os.getpid()}-{path.name[-50:]}"
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            with partial.open("rb") as file:
                os.fsync(file.fileno())  # Otherwise a power cut could leave half a file.
            if not (by_session and path.is_file() and kind_of(path) is Kind.SESSION_MODEL):
                check_output(path, kind_of(partial))
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn an OSError into an InputError that names `path`, and clean up on SIGTERM or SIGHUP."""
    try:
        with _unwinding_on_termination():
            yield
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}.",
            "Choose another place, or free some space.",
        ) from error


@contextmanager
def _unwinding_on_termination() -> Iterator[None]:
    """Leave the block by an exception before SIGTERM or SIGHUP ends the process as usual."""
    received: list[int] = []

    def unwind(number: int, _frame: object) -> NoReturn:
        received.append(number)
        raise SystemExit(128 + number)

    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGTERM, signal.SIGHUP) if on_main_thread else ()
    unhandled = [number for number in numbers if signal.getsignal(number) is signal.SIG_DFL]
    for number in unhandled:
        signal.signal(number, unwind)
    try:
        yield
    finally:
        for number in unhandled:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])


def inert(text: str) -> str:
    """Escape the text of a CSV cell, so that no spreadsheet takes it for a formula."""
    # Where the list separator is a semicolon or a tab, a spreadsheet starts a cell after one.
    return re.sub(r"(^|[;\t\r\n])(?=[\s\"]{0,256}[=+\-@])", r"\1'", text)
