"""Lending real-time priority to the threads that a native library starts."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def native_threads() -> set[int]:
    """Return the ids of this process's threads that Python did not start."""
    everyone = {int(task.name) for task in Path("/proc/self/task").iterdir()}
    return everyone - {thread.native_id or 0 for thread in threading.enumerate()}


@contextmanager
def lending_priority() -> Iterator[None]:
    """Give the native threads that start in the block the caller's real-time priority, if any.

    A real-time thread that pre-empts an ordinary one inside a spin lock spins until the kernel
    throttles it, for up to a second. Equals do not pre-empt each other.
    """
    before = native_threads()
    yield
    if (priority := os.sched_getparam(0)).sched_priority:
        for thread in native_threads() - before:
            with suppress(OSError):  # The thread has ended.
                # Under round robin, a thread that never sleeps still gives the caller turns.
                os.sched_setscheduler(thread, os.SCHED_RR | os.SCHED_RESET_ON_FORK, priority)
