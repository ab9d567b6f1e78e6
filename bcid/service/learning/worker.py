"""Fitting in a process of its own, at low priority, so that the loop never waits for it."""

import json
import os
import pickle
import signal
import subprocess
import sys
from contextlib import suppress

from bcid.errors import BcidError, InputError
from bcid.service.learning.request import FitRequest, Progress
from bcid.service.messages import Message, encode

_NICENESS = 5
_NICENESS_BESIDE_A_SESSION = 10
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Worker:
    """A runner of fits. `fit` blocks until its process ends; any thread may `cancel` for good."""

    def __init__(self) -> None:
        self.cancelled = False
        self._process: subprocess.Popen[bytes] | None = None

    def fit(self, request: FitRequest, progress: Progress) -> Message:
        # Real-time priority is not inherited (see `real_time`). In a group of its own, the
        # process is spared the Ctrl-C that stops a foreground run.
        with subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=_ONE_THREAD | os.environ,
            process_group=0,
        ) as process:
            self._process = process
            try:
                return self._exchange(process, request, progress)
            finally:
                self._kill()

    def cancel(self) -> None:
        self.cancelled = True
        self._kill()

    def _exchange(
        self, process: subprocess.Popen[bytes], request: FitRequest, progress: Progress
    ) -> Message:
        assert process.stdin
        assert process.stdout
        niceness = _NICENESS if request.until_s is None else _NICENESS_BESIDE_A_SESSION
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process.pid, niceness)
        with suppress(OSError), process.stdin:  # A process that has died is reported below.
            if not self.cancelled:
                pickle.dump(request, process.stdin)
        for line in process.stdout:
            match json.loads(line) if line.endswith(b"\n") else None:
                case {"progress": [what, done, total]}:
                    progress(what, done, total)
                case {"result": result}:
                    return dict(result)
                case {"error": [cause, remedy], "input": bad_input}:
                    raise (InputError if bad_input else BcidError)(cause, remedy)
        if self.cancelled:
            raise BcidError("It was cancelled.", "Start it again.")
        raise BcidError("Training was killed.", "Check that memory has not run out.")

    def _kill(self) -> None:
        if (process := self._process) and process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)  # Cross-validation has processes too.


def _serve() -> None:
    """Carry out the parent's request, and answer in lines of JSON."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # A plug-in that prints must not garble the answers.

    def send(**message: object) -> None:
        answers.write(encode(message) + b"\n")
        answers.flush()

    try:
        request = pickle.load(sys.stdin.buffer)
        from bcid.service.learning.fitting import fit

        send(result=fit(request, lambda *progress: send(progress=progress)))
    except BcidError as error:
        send(error=[error.cause, error.remedy], input=isinstance(error, InputError))
    except Exception as error:  # noqa: BLE001 - The parent reports it.
        send(error=[f"Unexpected {error!r}.", "Run bcid train with BCID_DEBUG=1."], input=False)


if __name__ == "__main__":
    _serve()
