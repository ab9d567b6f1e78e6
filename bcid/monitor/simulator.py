"""A daemon on the simulated rig, which the window starts and stops for itself."""

import ctypes
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from bcid.client import Client, UnreachableError
from bcid.errors import BcidError, InputError

_TIMEOUT_S = 60.0
_PR_SET_PDEATHSIG = 1


@contextmanager
def simulated_daemon(
    socket: Path | None = None, folder: Path | None = None, config: Path | None = None
) -> Iterator[Path]:
    """Start a simulated daemon and yield its socket.

    Without a `folder`, its sessions go to a temporary one, so they never mix with real sessions.
    """
    if socket and _answers(socket):
        raise InputError(f"A daemon already answers on {socket}.", "Drop --simulate or --socket.")
    with TemporaryDirectory(prefix="bcid-") as scratch, Path(scratch, "log").open("w") as log:
        socket = socket or Path(scratch, "control.sock")
        command = [sys.executable, "-m", "bcid", "serve", "--simulate", f"--socket={socket}"]
        command += [f"--out={folder or Path(scratch, 'sessions')}"]
        command += [f"--config={config}"] if config else []
        daemon = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, preexec_fn=_end_with_parent
        )
        try:
            _wait_until_up(daemon, socket, Path(log.name))
            yield socket
        finally:
            daemon.terminate()
            try:
                daemon.wait(_TIMEOUT_S)
            except subprocess.TimeoutExpired:
                daemon.kill()
                daemon.wait()


def _end_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _answers(socket: Path) -> bool:
    try:
        with Client(socket):
            return True
    except UnreachableError:
        return False


def _wait_until_up(daemon: subprocess.Popen[bytes], socket: Path, log: Path) -> None:
    deadline_s = time.monotonic() + _TIMEOUT_S
    while not _answers(socket):
        if daemon.poll() is not None or time.monotonic() > deadline_s:
            said = log.read_text(errors="replace").strip().rpartition("\n")[2]
            kind = InputError if daemon.returncode == InputError.exit_code else BcidError
            raise kind("The simulated rig did not start.", said.removeprefix("bcid: "))
        time.sleep(0.05)
