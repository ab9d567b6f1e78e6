"""Real-time priority and locked memory: used when granted, and only a warning when not."""

import ctypes
import os
import resource
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_MCL_CURRENT, _MCL_FUTURE, _MCL_ONFAULT = 1, 2, 4
_SWITCH_S = 0.001  # how long another thread can keep the interpreter from the loop


@contextmanager
def real_time(priority: int) -> Iterator[list[str]]:
    """Favour the calling thread while the block runs. Yields a sentence for each thing denied."""
    with ExitStack() as undo:
        undo.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(_SWITCH_S)
        denied = []
        if priority and not _raise_priority(priority, undo):
            denied.append(
                "Real-time priority was not granted, so a busy machine can make decisions late. "
                f"Use bcid's systemd unit, or allow rtprio {priority} in limits.conf."
            )
        if priority and not _lock_memory(undo):
            denied.append(
                "Memory could not be locked, so swapping can make decisions late. "
                "Use bcid's systemd unit, or allow unlimited memlock in limits.conf."
            )
        yield denied


def _raise_priority(priority: int, undo: ExitStack) -> bool:
    # Threads and processes that start from this one, such as the recorder, do not inherit it.
    alone = os.SCHED_RESET_ON_FORK
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO | alone, os.sched_param(priority))
    except OSError:
        return False
    undo.callback(os.sched_setscheduler, 0, os.SCHED_OTHER | alone, os.sched_param(0))
    return True


def _lock_memory(undo: ExitStack) -> bool:
    """Only without a limit: under one, a later allocation would fail in mid-session."""
    try:
        resource.setrlimit(resource.RLIMIT_MEMLOCK, (resource.RLIM_INFINITY,) * 2)
    except (OSError, ValueError):
        return False
    libc = ctypes.CDLL(None)
    # On fault, so that the untouched parts of libraries and thread stacks take no memory.
    if libc.mlockall(_MCL_CURRENT | _MCL_FUTURE | _MCL_ONFAULT):
        return False
    undo.callback(libc.munlockall)
    return True
