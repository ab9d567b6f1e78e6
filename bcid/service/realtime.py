"""Real-time priority and locked memory. If either is denied, the session only gets a warning."""

import ctypes
import os
import resource
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_MCL_CURRENT, _MCL_FUTURE, _MCL_ONFAULT = 1, 2, 4
_SWITCH_S = 0.001  # Another running thread must hand the interpreter's lock over within this time.


@contextmanager
def real_time(priority: int) -> Iterator[list[str]]:
    """Raise the caller's priority and lock memory. Yield a warning for each that is denied."""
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


@contextmanager
def other_threads_raised() -> Iterator[None]:
    """If the caller is real-time, give Python's other threads the lowest real-time priority.

    The loop cannot run while another thread holds the interpreter's lock. On a busy machine, an
    ordinary thread can be kept from its core, with the lock in hand, for longer than the budget.
    """
    with ExitStack() as undo:
        for thread in threading.enumerate() if os.sched_getparam(0).sched_priority else ():
            with suppress(OSError):  # The thread has ended.
                if thread.native_id and not os.sched_getparam(thread.native_id).sched_priority:
                    _set_scheduler(thread, os.SCHED_RR, 1)
                    undo.callback(_set_scheduler, thread, os.SCHED_OTHER, 0)
        yield


def _raise_priority(priority: int, undo: ExitStack) -> bool:
    if granted := _set_scheduler(thread := threading.current_thread(), os.SCHED_FIFO, priority):
        undo.callback(_set_scheduler, thread, os.SCHED_OTHER, 0)
    return granted


def _set_scheduler(thread: threading.Thread, policy: int, priority: int) -> bool:
    """Set a live thread's policy, and return whether that was granted.

    Threads and processes that it starts, such as training, do not inherit the policy.
    """
    if not (thread.is_alive() and thread.native_id):
        return False
    try:
        flagged = policy | os.SCHED_RESET_ON_FORK
        os.sched_setscheduler(thread.native_id, flagged, os.sched_param(priority))
    except OSError:
        return False
    return True


def _lock_memory(undo: ExitStack) -> bool:
    """Lock memory if its limit can be lifted. Under a limit, allocation could fail mid-session."""
    try:
        resource.setrlimit(resource.RLIMIT_MEMLOCK, (resource.RLIM_INFINITY,) * 2)
    except (OSError, ValueError):
        return False
    libc = ctypes.CDLL(None)
    # Pages are locked as they are first used, so that unused libraries and stacks take no memory.
    if libc.mlockall(_MCL_CURRENT | _MCL_FUTURE | _MCL_ONFAULT):
        return False
    undo.callback(libc.munlockall)
    return True
