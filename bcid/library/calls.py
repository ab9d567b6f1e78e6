"""The errors and warnings of the public functions, which never print."""

import functools
import inspect
import warnings
from collections.abc import Callable
from typing import ParamSpec, TypeVar, get_args

from bcid.errors import BcidWarning, InputError, suggest
from bcid.files import protecting_inputs
from bcid_drivers.errors import DeviceError

P = ParamSpec("P")
R = TypeVar("R")


def public(function: Callable[P, R]) -> Callable[P, R]:
    """Decorate a public function, so that a wrong call or a driver's error raises InputError.

    During the call, no output may overwrite a file that the call has read.
    """
    signature, known = inspect.signature(function), keywords_of(function)
    name = f"bcid.{function.__name__}"

    @functools.wraps(function)
    def checked(*arguments: P.args, **keywords: P.kwargs) -> R:
        for keyword in keywords:
            if keyword not in known:
                raise InputError(f"{name} has no keyword {keyword}.", suggest(keyword, known))
        try:
            signature.bind(*arguments, **keywords)
        except TypeError as error:
            cause = f"{name} was called wrongly: {error}."
            raise InputError(cause, f"See help({name}).") from None
        try:
            with protecting_inputs():
                return function(*arguments, **keywords)
        except DeviceError as error:
            raise InputError(error.cause, error.remedy) from error

    return checked


def keywords_of(function: Callable[..., object]) -> list[str]:
    """Return the function's parameters, with the keys of its `**options: Unpack[...]`."""
    names: list[str] = []
    for name, parameter in inspect.signature(function).parameters.items():
        is_group = parameter.kind is parameter.VAR_KEYWORD
        names += get_args(parameter.annotation)[0].__annotations__ if is_group else [name]
    return names


def warn(text: str) -> None:
    """Issue a BcidWarning, attributed to the line of the user's code that called bcid."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("bcid."):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, BcidWarning, stacklevel=level)
