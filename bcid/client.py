"""A client of the daemon's control socket. docs/lab/control-protocol.md specifies the protocol.

It needs only the standard library, so it imports quickly and a stop is sent without delay.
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
_BACKLOG = 10_000  # This many live messages are kept for `receive`. Older ones are dropped.
_EXIT_CODES = {"bad_request": 2, "refused": 2, "fault": 3}


class UnreachableError(BcidError):
    """This error is raised when no daemon answers, or the connection to it is lost.

    Attributes
    ----------
    cause : str
        A sentence that says what went wrong.
    remedy : str
        A sentence that says what to do about it.
    """


class RefusedError(BcidError):
    """This error is raised when the daemon answers a request with an error.

    Attributes
    ----------
    cause : str
        A sentence that says why the request was not carried out.
    remedy : str
        A sentence that says what to do about it. It may be empty.
    code : str
        The protocol's error code: `"bad_request"` for a wrong verb, argument or file, `"refused"`
        for a request that cannot be carried out now, `"fault"` if a fault must be cleared first, or
        `"failed"` for one that was tried and went wrong.
    exit_code : int
        The exit code that `bcid ctl` gives for this error.
    """

    def __init__(self, cause: str, remedy: str, code: str = "refused") -> None:
        super().__init__(cause, remedy)
        self.code = code
        self.exit_code = _EXIT_CODES.get(code, 1)


def own_socket() -> Path:
    """Return the path on which a daemon listens if this user starts it by hand."""
    if named := os.environ.get("BCID_SOCKET"):
        return Path(named)
    if runtime := os.environ.get("XDG_RUNTIME_DIR"):
        return Path(runtime, "bcid", "control.sock")
    return _SPARE_SOCKET


def default_socket() -> Path:
    """Return the path of the socket that a client connects to by default.

    Returns
    -------
    pathlib.Path
        The first of these that applies: `$BCID_SOCKET`; `/run/bcid/control.sock` while the system's
        daemon runs; `$XDG_RUNTIME_DIR/bcid/control.sock`; `/tmp/bcid-UID/control.sock`.
    """
    system = "BCID_SOCKET" not in os.environ and SYSTEM_SOCKET.parent.exists()
    return SYSTEM_SOCKET if system else own_socket()


def check_owner(path: Path) -> None:
    """Refuse the fallback socket in /tmp if another user owns its folder, and could fake it."""
    folder = _SPARE_SOCKET.parent
    if path == _SPARE_SOCKET and folder.exists() and folder.lstat().st_uid != os.getuid():
        raise UnreachableError(f"{folder} belongs to another user.", "Name a socket with --socket.")


class Client:
    """A client holds one connection to a running daemon.

    Use it from one thread. Only `stop` may be called from another thread. As a context manager, it
    closes the connection on leaving.

    Parameters
    ----------
    path : str or pathlib.Path, optional
        The daemon's control socket. By default it is `default_socket()`.
    timeout_s : float
        The longest wait, in seconds, to connect, to send a request, and for the reply to `call`.

    Attributes
    ----------
    path : pathlib.Path
        The socket that the client is connected to.

    Raises
    ------
    UnreachableError
        If no daemon listens on the socket, or this user may not use it.

    Examples
    --------
    Choose a participant on a daemon that `bcid serve` has started:

    >>> from bcid.client import Client
    >>> with Client() as daemon:
    ...     status = daemon.call("participant", code="P01")
    >>> status["participant"], status["state"]
    ('P01', 'disarmed')
    """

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
        """Close the connection.

        This does not end a session. It does cancel a request to arm that is still waiting, and it
        disarms a session that this connection armed with `attended=True`.
        """
        self._socket.close()

    def fileno(self) -> int:
        """Return the connection's file descriptor, for use with an event loop.

        Returns
        -------
        int
            The descriptor. Whenever it is readable, call `receive(0)` until that returns None.
        """
        return self._socket.fileno()

    def call(self, verb: str, **arguments: Any) -> Message:
        """Send a request, and wait for its result.

        Live messages that arrive in the meantime are kept for `receive`, up to the newest 10,000.

        Parameters
        ----------
        verb : str
            The name of a verb of the control protocol, such as `"start"` or `"mark"`.
        **arguments : Any
            The verb's arguments, as values that JSON can hold or as paths. The daemon opens a path
            itself, so give an absolute one.

        Returns
        -------
        dict
            The verb's result. For most verbs this is the daemon's status after the request.

        Raises
        ------
        RefusedError
            If the daemon answers with an error.
        UnreachableError
            If the connection is lost, or no reply comes within the client's `timeout_s`.
        """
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
        """Send a request without waiting for its reply.

        Parameters
        ----------
        verb : str
            The name of a verb of the control protocol, such as `"start"` or `"mark"`.
        **arguments : Any
            The verb's arguments, as values that JSON can hold or as paths. The daemon opens a path
            itself, so give an absolute one.

        Returns
        -------
        int
            The request's id. `receive` later returns a reply with this `"id"`, which `result_of`
            unpacks. Replies need not come in the order of their requests.

        Raises
        ------
        UnreachableError
            If the connection is lost.
        """
        number = next(self._ids)
        request = {"version": PROTOCOL, "id": number, "verb": verb, **arguments}
        try:
            self._socket.settimeout(self._timeout_s)
            self._socket.sendall(json.dumps(request, default=os.fspath).encode() + b"\n")
        except OSError as error:
            raise self._lost() from error
        return number

    def receive(self, timeout_s: float | None = None) -> Message | None:
        """Return the next live message, or the next reply to `send`.

        Parameters
        ----------
        timeout_s : float, optional
            The longest wait, in seconds. With 0 it does not wait, and by default it has no limit.

        Returns
        -------
        dict or None
            A live message, which has the key `"topic"`, or a reply, which has the key `"id"`. It is
            None if nothing arrived in time.

        Raises
        ------
        UnreachableError
            If the connection is lost, or the program that answers is not bcid.
        """
        if self._backlog:
            return self._backlog.popleft()
        return self._read(None if timeout_s is None else time.monotonic() + timeout_s)

    def watch(self, *topics: str) -> Iterator[Message]:
        """Subscribe to live messages, and return an iterator over them.

        Parameters
        ----------
        *topics : str
            Any of `"status"`, `"heartbeat"`, `"eeg"`, `"steps"`, `"cue"`, `"event"` and
            `"telemetry"`. With none, every topic is sent. They replace any earlier subscription.

        Returns
        -------
        Iterator[dict]
            An endless iterator that waits for each message. A message's `"topic"` names its topic.

        Raises
        ------
        RefusedError
            If a topic is unknown.
        UnreachableError
            If the connection is lost, now or during the iteration.
        """
        self.call("subscribe", topics=topics)
        return iter(self.receive, None)

    def status(self) -> Message:
        """Return the daemon's status.

        Returns
        -------
        dict
            The status, with the fields that the control protocol lists. Its `"state"` is
            `"disarmed"`, `"armed"` or `"fault"`.

        Raises
        ------
        UnreachableError
            If the connection is lost, or no reply comes within the client's `timeout_s`.
        """
        return self.call("status")

    def stop(self) -> Message:
        """Switch the outputs off, and end the session or the electrode check.

        The request goes over a new connection, so it never queues behind another request, and any
        thread may call this method.

        Returns
        -------
        dict
            The daemon's status, once the recording is closed.

        Raises
        ------
        RefusedError
            With the code `"failed"`, if the daemon's real-time loop does not answer. The controller
            then stops by itself.
        UnreachableError
            If no daemon answers.
        """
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
    """Return the result in a reply, or raise the error that it holds.

    Parameters
    ----------
    reply : dict
        A reply to `Client.send`, as `Client.receive` returns it.

    Returns
    -------
    dict
        The verb's result.

    Raises
    ------
    RefusedError
        If the reply holds an error.

    Examples
    --------
    >>> from bcid.client import result_of
    >>> result_of({"id": 7, "ok": True, "result": {"state": "armed"}})
    {'state': 'armed'}
    """
    if reply["ok"]:
        return dict(reply["result"])
    error = reply["error"]
    raise RefusedError(error["cause"], error["remedy"], error["code"])


def _connect(path: Path, timeout_s: float) -> socket.socket:
    check_owner(path)
    connection = socket.socket(socket.AF_UNIX)
    # Connect in blocking mode, with the kernel's timeout. With Python's own timeout, connecting
    # would fail at once whenever the daemon's queue of new connections is full.
    timeval = struct.pack("ll", math.ceil(timeout_s), 0)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDTIMEO, timeval)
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
