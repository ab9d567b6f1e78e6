"""Sets of options that several commands take, declared once."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Group:
    """In `Annotated[T, Group(build)]`, this gives a command `build`'s options and its result."""

    build: Callable[..., Any]


def expand(command: Callable[..., Any]) -> Callable[..., Any]:
    """Return the command with each group replaced by its options, as Typer needs it."""
    parameters: list[inspect.Parameter] = []
    groups = {}
    for name, parameter in inspect.signature(command).parameters.items():
        marks = getattr(parameter.annotation, "__metadata__", ())
        if marks and isinstance(marks[0], Group):
            groups[name] = expand(marks[0].build)
            parameters += inspect.signature(groups[name]).parameters.values()
        else:
            parameters.append(parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY))

    @functools.wraps(command)
    def expanded(**arguments: Any) -> Any:
        for name, build in groups.items():
            theirs = {key: arguments.pop(key) for key in inspect.signature(build).parameters}
            arguments[name] = build(**theirs)
        return command(**arguments)

    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return expanded
