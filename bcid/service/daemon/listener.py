"""Creating the control socket, closed to other users, without taking over a running daemon's."""

import fcntl
import grp
import os
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from bcid.client import check_owner
from bcid.errors import InputError

_LONGEST_PATH = 107  # This many bytes fit in sockaddr_un.


@contextmanager
def listening(path: Path, group: str) -> Iterator[socket.socket]:
    if len(os.fsencode(path)) > _LONGEST_PATH:
        raise InputError(
            f"The path {path} is too long for a socket.",
            f"Give --socket one of at most {_LONGEST_PATH} characters.",
        )
    with ExitStack() as stack:
        try:
            path.parent.mkdir(0o755 if group else 0o700, parents=True, exist_ok=True)
            check_owner(path)
            _claim(path, stack)
            listener = stack.enter_context(socket.socket(socket.AF_UNIX))
            listener.bind(str(path))
            stack.callback(path.unlink, missing_ok=True)
            _restrict(path, group)
            listener.listen(128)  # Nobody can connect until the permissions are set.
        except OSError as error:
            raise InputError(
                f"Cannot listen on {path}: {error.strerror}.", "Choose another --socket."
            ) from error
        yield listener


def _claim(path: Path, stack: ExitStack) -> None:
    """Lock the path and remove a stale socket. The kernel releases a crashed daemon's lock."""
    if path.exists() and not path.is_socket():
        raise InputError(f"{path} exists and is not a socket.", "Choose another --socket.")
    lock = os.open(f"{path}.lock", os.O_CREAT | os.O_RDWR | os.O_NOFOLLOW, 0o600)
    stack.callback(os.close, lock)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError as error:
        raise _taken(path) from error
    with socket.socket(socket.AF_UNIX) as probe:
        probe.setblocking(False)
        if probe.connect_ex(str(path)) == 0:  # Another program is listening there.
            raise _taken(path)
    path.unlink(missing_ok=True)


def _taken(path: Path) -> InputError:
    return InputError(
        f"Another daemon is already listening on {path}.", "Stop it, or choose another --socket."
    )


def _restrict(path: Path, group: str) -> None:
    try:
        if group:
            os.chown(path, -1, grp.getgrnam(group).gr_gid)
    except (KeyError, PermissionError) as error:
        raise InputError(
            f"service.socket_group is {group!r}, which is not a group of this user.",
            "Name one that the command groups lists, or leave the key out.",
        ) from error
    path.chmod(0o660 if group else 0o600)
