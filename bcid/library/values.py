"""Checks of the arguments that users pass to the public functions.

Each check takes a keyword's name and its value. It returns the value in the type that bcid uses,
or raises an InputError that names the keyword.
"""

import math
import os
from collections.abc import Callable, Iterator, KeysView, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from bcid.config import Config, load_config
from bcid.config.document import validate
from bcid.errors import InputError
from bcid.recording.readers import is_raw
from bcid.recording.recording import Recording

T = TypeVar("T")
Check = Callable[[str, Any], T]
PathLike = str | os.PathLike[str]
Settings = PathLike | Mapping[str, Any] | None


def wrong(keyword: str, value: object, wanted: str) -> InputError:
    """Return the error for a bad value. `wanted` describes the values that are accepted."""
    is_plain = value is None or isinstance(value, str | int | float)
    shown = f"{value!r:.60}" if is_plain else f"of type {type(value).__name__}"
    return InputError(f"{keyword} cannot be {shown}.", f"Give {wanted}.")


def optional(check: Check[T], keyword: str, value: object) -> T | None:
    return None if value is None else check(keyword, value)


def is_list(value: object) -> bool:
    """Return whether the value is an ordered collection. A string or a set does not count."""
    if isinstance(value, np.ndarray):
        return value.ndim == 1
    return isinstance(value, list | tuple | range | Iterator | KeysView)


def each(check: Check[T], keyword: str, value: Any) -> tuple[T, ...]:
    """Check one item or a list of items, and return them as a tuple, which is empty for None."""
    if value is None:
        return ()
    return tuple(check(keyword, item) for item in (value if is_list(value) else [value]))


def text(keyword: str, value: object) -> str:
    if not isinstance(value, str):
        raise wrong(keyword, value, "a string")
    return str(value)


def name(keyword: str, value: object) -> str:
    """Return a name as text. An integer is accepted, as trigger codes and columns are numbered."""
    if isinstance(value, bool) or not isinstance(value, str | Integral) or not str(value).strip():
        raise wrong(keyword, value, "a name")
    return str(value).strip()


def names(keyword: str, value: object) -> tuple[str, ...]:
    """Return the names in a list, or in a string with commas between them."""
    if isinstance(value, str):
        value = [part for part in value.split(",") if part.strip()]
    return each(name, keyword, value)


def number(keyword: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise wrong(keyword, value, "a finite number")
    return float(value)


def count(keyword: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise wrong(keyword, value, "a whole number, 0 or more")
    return int(value)


def flag(keyword: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise wrong(keyword, value, "True or False")
    return bool(value)


def path(keyword: str, value: object, wanted: str = "a path") -> Path:
    given = os.fsdecode(value) if isinstance(value, str | os.PathLike) else ""
    if not given or "\0" in given:
        raise wrong(keyword, value, wanted)
    # No shell has expanded the tilde, and Path.expanduser raises for a file named like "~x".
    found = Path(os.path.expanduser(given))  # noqa: PTH111
    try:
        found.exists()
    except OSError as error:
        raise InputError(f"Cannot use {given:.80}: {error.strerror}.", "Check the path.") from error
    return found


def source(keyword: str, value: object) -> Any:
    """Return a Recording or MNE's Raw unchanged, and check any other value as a path."""
    if isinstance(value, Recording) or is_raw(value):
        return value
    return path(keyword, value, "a path, a session folder, a bcid.Recording or an mne.io.Raw")


def settings(value: object) -> Config:
    """Return the configuration in a TOML file, or in a dict of the same shape."""
    if isinstance(value, Config):
        return value
    if isinstance(value, Mapping):
        return validate(Config, dict(value), "config")
    return load_config(None if value is None else path("config", value, "a path or a dict"))
