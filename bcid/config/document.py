"""From a TOML file to a checked object, with errors that name the key and the remedy."""

import tomllib
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from bcid.errors import InputError, suggest
from bcid.files import read_text

MAX_BYTES = 256 * 1024


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


S = TypeVar("S", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path, MAX_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}.",
            'Write key = value, with text in straight "quotes" and a point in decimals.',
        ) from error


def validate(schema: type[S], data: dict[str, Any], where: str) -> S:
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        # A misspelt key also makes the right one look missing, so report it first.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise _explain(schema, first, where) from error


def _explain(schema: type[BaseModel], problem: ErrorDetails, where: str) -> InputError:
    name = ".".join(part for part in problem["loc"] if isinstance(part, str))
    if problem["type"] == "extra_forbidden":
        return InputError(f"{where}: unknown key {name}.", suggest(name, _keys(schema)))
    if problem["type"] == "missing":
        return InputError(f"{where}: {name} is missing.", "Add it.")
    reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if not name or isinstance(problem["input"], dict):
        return InputError(f"{where}: {reason}.", "Change one of them.")
    return InputError(
        f"{where}: {name} cannot be {problem['input']!r:.60}.", f"Change it: {reason}."
    )


def _keys(schema: type[BaseModel], prefix: str = "") -> list[str]:
    keys = [prefix + name for name in schema.model_fields]
    for name, field in schema.model_fields.items():
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel) and kind is not schema:
                keys += _keys(kind, f"{prefix}{name}.")
    return keys
