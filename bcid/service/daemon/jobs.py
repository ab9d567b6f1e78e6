"""A job is long work that a client starts, and then follows in the status."""

import asyncio
import logging
import os
import sys
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any

from bcid.errors import BcidError, InputError
from bcid.service.daemon.refusals import describe_error
from bcid.service.messages import Message

_NICENESS = 5

log = logging.getLogger(__name__)


class Job:
    """The state of the latest job of one kind, such as training."""

    def __init__(self, name: str, on_rig: bool = False) -> None:
        self.on_rig = on_rig  # A job on the rig is ended by `stop`, and any other by `cancel`.
        self.status: Message | None = None
        self.progress: Message | None = None
        self._name = name
        self._task: asyncio.Task[Message] | None = None

    @property
    def running(self) -> bool:
        return self.status is not None and self.status["state"] == "running"

    def start(self, work: Coroutine[Any, Any, Message]) -> None:
        log.info("%s began.", self._name)
        self.status = {"state": "running", "result": None, "error": None}
        self.progress = None
        self._task = asyncio.create_task(work)
        self._task.add_done_callback(self._conclude)

    def note_progress(self, what: str, done: int, total: int) -> None:
        """Note how far the work has come. Any thread may call this."""
        self.progress = {"what": what, "done": done, "total": total}

    def describe(self) -> Message | None:
        shown = self.running and self.progress
        return self.status | {"progress": self.progress} if self.status and shown else self.status

    def forget(self) -> None:
        self.status = self.status if self.running else None

    async def cancel(self) -> None:
        if self._task and self._task.cancel():
            await asyncio.wait([self._task])

    def _conclude(self, task: asyncio.Task[Message]) -> None:
        error = BcidError("It was cancelled.", "Start it again.") if task.cancelled() else None
        problem = error or task.exception()
        if problem is None:
            log.info("%s is done.", self._name)
            self.status = {"state": "done", "result": task.result(), "error": None}
            return
        failure = describe_error(problem)
        log.warning("%s failed. %s %s", self._name, failure["cause"], failure["remedy"])
        self.status = {"state": "failed", "result": None, "error": failure}


async def run_command(*arguments: str) -> bytes:
    """Run a bcid command in a process of its own, at low priority, and return its output."""
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", "bcid", *arguments),
        stdin=asyncio.subprocess.DEVNULL,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.PIPE,
    )
    try:
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process.pid, _NICENESS)
        printed, stderr = await process.communicate()
    finally:
        if process.returncode is None:
            process.kill()
            await process.communicate()
    if process.returncode:
        raise _explain(arguments[0], process.returncode, stderr.decode(errors="replace"))
    return printed


def _explain(command: str, exit_code: int, stderr: str) -> BcidError:
    _, found, message = f"\n{stderr}".rpartition("\nbcid: ")
    if not found:
        return BcidError(f"bcid {command} was killed.", "Check that memory has not run out.")
    cause, stop, remedy = message.strip().rpartition(". ")
    kind = InputError if exit_code == InputError.exit_code else BcidError
    return kind(f"{cause}.", remedy) if stop else kind(remedy, "Try again.")
