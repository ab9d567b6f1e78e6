"""Writing a session to disk, beside the real-time path."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

from bcid.loop.records import Record, Samples
from bcid.recording.encoder import Encoder

FLUSH_S = 0.1  # A full disk shows only at the next write. docs/safety.md derives the bounds.
STALLED_S = 2.0
_CLOSE_S = 10.0
_MOVED = "Its file or folder was deleted, moved or replaced during the session."


class RecordingMovedError(Exception):
    """The bytes were written, but the recording's path no longer leads to them."""


def sync_folder(folder: Path) -> None:
    """Make the names of a folder's new files survive a power cut."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


class Disk(Protocol):
    def append(self, data: bytes) -> None:
        """Return once the bytes would survive a power cut."""

    def close(self) -> None: ...


class SyncedFile:
    """A new file that is synced to the disk after each write. An existing path is refused."""

    def __init__(self, path: Path) -> None:
        self._fd = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL | os.O_CLOEXEC, 0o666)
        self._size = 0
        self._path = path.absolute()
        self._moved = False
        sync_folder(path.parent)

    def append(self, data: bytes) -> None:
        """Append the bytes. A failure leaves the file as it was, so they can be tried again."""
        self._moved = self._moved or not self._is_in_place()
        written = 0
        try:
            while written < len(data):
                written += os.pwrite(self._fd, data[written:], self._size + written)
            os.fdatasync(self._fd)
        except OSError:
            os.ftruncate(self._fd, self._size)
            raise
        self._size += written
        if self._moved:
            raise RecordingMovedError

    def close(self) -> None:
        os.close(self._fd)

    def _is_in_place(self) -> bool:
        """Check the path and the size, since writes to a deleted or overwritten file succeed."""
        try:
            named = self._path.stat()
        except (FileNotFoundError, NotADirectoryError):
            return False
        return os.path.samestat(named, os.fstat(self._fd)) and named.st_size == self._size


class Spool:
    """A queue of records on their way to the disk, which never drops one.

    It stays bounded because a `problem` stops the session. Its owner calls `collect` and then
    `write`, every FLUSH_S.
    """

    def __init__(
        self, disk: Disk, encoder: Encoder, facts: dict[str, Any], now: Callable[[], float]
    ) -> None:
        self._disk = disk
        self._encoder = encoder
        self._now = now
        self._queue: deque[Record] = deque()
        self.add = self._queue.append
        self._unwritten = encoder.begin(facts)
        self._error: str | None = None
        self._has_samples = self._saved_samples = False
        self._writing_since_s: float | None = None
        self.write()

    @property
    def problem(self) -> str | None:
        since_s = self._writing_since_s
        if since_s is not None and self._now() - since_s > STALLED_S:
            return f"The disk has not answered for {STALLED_S:g} s."
        return self._error

    @property
    def failed_at_once(self) -> bool:
        """True if the disk failed before any sample was written."""
        return self._error not in (None, _MOVED) and not self._saved_samples

    def collect(self) -> None:
        records = [self._queue.popleft() for _ in range(len(self._queue))]
        self._unwritten += self._encoder.encode(records)
        self._has_samples = self._has_samples or any(isinstance(r, Samples) for r in records)
        self._writing_since_s = self._now()

    def write(self) -> None:
        try:
            if self._unwritten:
                self._disk.append(self._unwritten)
            self._unwritten, self._error = b"", None
        except RecordingMovedError:
            self._unwritten, self._error = b"", _MOVED
        except OSError as error:
            self._error = f"{error.strerror}."
        self._saved_samples = self._saved_samples or (self._has_samples and not self._unwritten)
        self._writing_since_s = None

    def close(self, summary: dict[str, Any]) -> str | None:
        """Write the remaining records and the summary. Return the error, if that fails."""
        self.collect()
        self._unwritten += self._encoder.end(summary)
        self.write()
        return self._error


class Recorder(Spool):
    """A Spool run by a thread of its own, so that no disk can block the loop."""

    def __init__(self, disk: Disk, encoder: Encoder, facts: dict[str, Any]) -> None:
        super().__init__(disk, encoder, facts, time.monotonic)
        self._summary: dict[str, Any] = {}
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    def close(self, summary: dict[str, Any]) -> str | None:
        self._summary = summary
        self._closing.set()
        self._thread.join(_CLOSE_S)
        return "The disk does not answer." if self._thread.is_alive() else self._error

    def _run(self) -> None:
        try:
            while not self._closing.wait(FLUSH_S):
                self.collect()
                self.write()
            super().close(self._summary)
        except Exception as error:  # noqa: BLE001 - a dead recorder must stop the session
            self._error = f"The recorder failed: {error!r}."
            self._writing_since_s = None
        finally:
            self._disk.close()
