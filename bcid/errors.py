"""The errors and warnings that bcid raises. Each error gives its cause and a remedy."""

import difflib
from collections.abc import Iterable


class BcidError(Exception):
    """The base class of bcid's errors. Its message is the cause followed by the remedy.

    Parameters
    ----------
    cause : str
        A sentence that says what went wrong.
    remedy : str
        A sentence that says what the user can do about it.

    Attributes
    ----------
    cause : str
        What went wrong.
    remedy : str
        What to do about it.
    exit_code : int
        The status with which the command line exits after this error. It is 1 in the base class.
    """

    exit_code = 1

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


class InputError(BcidError):
    """A file, option or setting cannot be used. The command line exits with status 2."""

    exit_code = 2


class PluginError(InputError):
    """A plug-in is missing or broken. The command line exits with status 2."""


class FaultError(BcidError):
    """A fault stopped the session. The command line exits with status 3."""

    exit_code = 3


class BcidWarning(UserWarning):
    """A library call gave its result, but something about it is doubtful."""


def describe(error: object) -> str:
    """Describe an exception from third-party code on one short line.

    Parameters
    ----------
    error : object
        The exception.

    Returns
    -------
    str
        The name of its type, and up to 300 characters of its message.
    """
    try:
        text = " ".join(str(error)[:300].split()).rstrip(".")
    except Exception:  # noqa: BLE001  Even its message is their code.
        text = ""
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def suggest(name: str, known: Iterable[str]) -> str:
    """Return a remedy for an unknown name.

    Parameters
    ----------
    name : str
        The name that the user gave.
    known : iterable of str
        The valid names.

    Returns
    -------
    str
        A sentence that suggests the closest valid name, or else lists up to 20 of them.
    """
    known = list(known)
    folded = {candidate.casefold(): candidate for candidate in known}
    if close := difflib.get_close_matches(name.casefold(), folded, n=1):
        return f"Did you mean {folded[close[0]]}?"
    shown = ", ".join(known[:20]) + (", ..." if len(known) > 20 else "")
    return f"Choose from: {shown}." if known else "There are none to choose from."
