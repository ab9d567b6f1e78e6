"""A client of the daemon's control socket. docs/lab/control-protocol.md specifies the protocol.

It needs only the standard library, so that a stop is on its way as soon as Python has started.
"""

import json
import math
import os
import socket
import struct
import time
from collections import deque
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any, Self

from bcid.errors import BcidError

__all__ = ["PROTOCOL", "Client", "RefusedError", "UnreachableError", "default_socket", "result_of"]

PROTOCOL = 1
SYSTEM_SOCKET = Path("/run/bcid/control.sock")

Message = dict[str, Any]

_SPARE_SOCKET = Path(f"/tmp/bcid-{os.getuid()}/control.sock")
_BACKLOG = 10_000  # live messages kept for `receive`; past that the oldest go
_EXIT_CODES = {"bad_request": 2, "refused": 2, "fault": 3}


class UnreachableError(BcidError):
    """No daemon answers, or the connection to it was lost."""


class RefusedError(BcidError):
    """The daemon answered no. `code` is one of the protocol's error codes."""

    def __init__(self, cause: str, remedy: str, code: str = "refused") -> None:
        super().__init__(cause, remedy)
        self.code = code
        self.exit_code = _EXIT_CODES.get(code, 1)


def own_socket() -> Path:
    """Where a daemon that this user starts by hand listens."""
    if named := os.environ.get("BCID_SOCKET"):
        return Path(named)
    if runtime := os.environ.get("XDG_RUNTIME_DIR"):
        return Path(runtime, "bcid", "control.sock")
    return _SPARE_SOCKET


def default_socket() -> Path:
    """The system's daemon if it runs, unless BCID_SOCKET names another; else this user's."""
    system = "BCID_SOCKET" not in os.environ and SYSTEM_SOCKET.parent.exists()
    return SYSTEM_SOCKET if system else own_socket()


def check_owner(path: Path) -> None:
    """Anyone could have made our folder in /tmp, and then their socket would pass for ours."""
    folder = _SPARE_SOCKET.parent
    if path == _SPARE_SOCKET and folder.exists() and folder.lstat().st_uid != os.getuid():
        raise UnreachableError(f"{folder} belongs to another user.", "Name a socket with --socket.")


class Client:
    """One connection, for one thread. Only `stop` may be called from any other."""

    def __init__(self, path: str | Path | None = None, timeout_s: float = 30.0) -> None:
        self.path = Path(path) if path else default_socket()
        self._timeout_s = timeout_s
        self._ids = count(1)
        self._unread = b""
        self._lines: deque[bytes] = deque()
        self._backlog: deque[Message] = deque(maxlen=_BACKLOG)
        self._socket = _connect(self.path, timeout_s)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._socket.close()

    def fileno(self) -> int:
        """For an event loop: when it is readable, call `receive(0)` until that returns None."""
        return self._socket.fileno()

    def call(self, verb: str, **arguments: Any) -> Message:
        """Send a request and wait for its result. Raises RefusedError or UnreachableError."""
        number = self.send(verb, **arguments)
        deadline_s = time.monotonic() + self._timeout_s
        while (message := self._read(deadline_s)) is not None:
            if message.get("id") == number:
                return result_of(message)
            self._backlog.append(message)
        raise UnreachableError(
            f"The daemon has not answered for {self._timeout_s:g} s.",
            "If anything moves, press the emergency stop. Then restart the daemon.",
        )

    def send(self, verb: str, **arguments: Any) -> int:
        """Send a request without waiting. `receive` delivers the reply, which has this id."""
        number = next(self._ids)
        request = {"version": PROTOCOL, "id": number, "verb": verb, **arguments}
        try:
            self._socket.settimeout(self._timeout_s)
            self._socket.sendall(json.dumps(request, default=os.fspath).encode() + b"\n")
        except OSError as error:
            raise self._lost() from error
        return number

    def receive(self, timeout_s: float | None = None) -> Message | None:
        """The next live message, or reply to `send`. None if there was none in time."""
        if self._backlog:
            return self._backlog.popleft()
        return self._read(None if timeout_s is None else time.monotonic() + timeout_s)

    def watch(self, *topics: str) -> Iterator[Message]:
        """Subscribe to these topics, or to all, and yield their messages as they come."""
        self.call("subscribe", topics=topics)
        return iter(self.receive, None)

    def status(self) -> Message:
        return self.call("status")

    def stop(self) -> Message:
        """Outputs off and the session ended, over a new connection that nothing can be ahead in."""
        with Client(self.path, self._timeout_s) as fresh:
            return fresh.call("stop")

    def _read(self, deadline_s: float | None) -> Message | None:
        while not self._lines:
            left_s = None if deadline_s is None else max(0.0, deadline_s - time.monotonic())
            try:
                self._socket.settimeout(left_s)
                data = self._socket.recv(1 << 16)
            except (TimeoutError, BlockingIOError):
                return None
            except OSError as error:
                raise self._lost() from error
            if not data:
                raise self._lost()
            *lines, self._unread = (self._unread + data).split(b"\n")
            self._lines.extend(lines)
        try:
            return dict(json.loads(self._lines.popleft()))
        except (ValueError, TypeError) as error:
            raise UnreachableError(
                f"What answers on {self.path} is not bcid.", "Check --socket."
            ) from error

    def _lost(self) -> UnreachableError:
        return UnreachableError(
            f"The connection to the daemon on {self.path} was lost.", "Check that it still runs."
        )


def result_of(reply: Message) -> Message:
    """What a reply carries. Raises RefusedError if that is an error."""
    if reply["ok"]:
        return dict(reply["result"])
    error = reply["error"]
    raise RefusedError(error["cause"], error["remedy"], error["code"])


def _connect(path: Path, timeout_s: float) -> socket.socket:
    check_owner(path)
    connection = socket.socket(socket.AF_UNIX)
    # Blocking, with the kernel's own timeout: otherwise a full queue of callers refuses at once.
    patience = struct.pack("ll", math.ceil(timeout_s), 0)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDTIMEO, patience)
    try:
        connection.connect(str(path))
    except PermissionError as error:
        connection.close()
        raise UnreachableError(
            f"You may not use the daemon on {path}.",
            "Join its group (sudo usermod -aG bcid $USER) and log in again.",
        ) from error
    except OSError as error:
        connection.close()
        raise UnreachableError(
            f"No daemon answers on {path}.",
            "Start one with bcid serve, or name its socket with --socket.",
        ) from error
    return connection
