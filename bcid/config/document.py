"""Reading and validating a TOML file, with errors that name the key and the remedy."""

import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
)
from pydantic_core import ErrorDetails

from bcid.errors import InputError, suggest
from bcid.files import read_text
from bcid.nesting import nests_deeper

MAX_BYTES = 256 * 1024
MAX_DEPTH = 16

# This validator lets a key that holds a list be given a single value instead.
ONE_OR_LIST = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])

# Each pattern matches a common typing mistake in a line of TOML, and gives its remedy.
_TYPING_MISTAKES = {
    "[\u201c\u201d\u201e\u2018\u2019\u00ab\u00bb]": 'Use straight "quotes".',
    "[\u00a0\u2009\u200b\u202f\u3000]": "Retype the line: it holds a space of a special kind.",
    r"=\s*-?\d+,\d": "Write decimals with a point, and no thousands separator.",
    r"=\s*(True|False|TRUE|FALSE|[Yy]es|[Nn]o|on|off)\b": "Write true or false, in lower case.",
    r'"[^"]*\\': "Put text with a backslash in 'single quotes'.",
}


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="wrap")
    @classmethod
    def _is_of_its_own_type(cls, given: Any, convert: ValidatorFunctionWrapHandler) -> Any:
        """Refuse a value of another type: pydantic would read `false` as 0, and "1.000" as 1."""
        value = convert(given)
        if wanted := _other_type(given, value):
            raise ValueError(f"it should be {wanted}")
        return value


def _other_type(given: Any, value: Any) -> str | None:
    """Describe the type that was expected, if pydantic converted `given` from another type."""
    if isinstance(value, list | tuple):
        items = given if isinstance(given, list | tuple) else [given]
        return next(filter(None, map(_other_type, items, value)), None)
    if isinstance(value, bool):
        return None if isinstance(given, bool) else "true or false, without quotes"
    if isinstance(value, int | float) and isinstance(given, bool | str):
        return "a number, without quotes"
    return None


S = TypeVar("S", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, MAX_BYTES)
    if nests_deeper(text, MAX_DEPTH):
        raise InputError(
            f"{path} nests deeper than the limit of {MAX_DEPTH} levels.",
            "Check that it is the right file, and that its brackets close.",
        )
    try:
        return tomllib.loads(text)
    except ValueError as error:
        cause = f"{path} is not valid TOML: {error!s:.200}."
        raise InputError(cause, _syntax_remedy(text, str(error))) from error


def _syntax_remedy(text: str, error: str) -> str:
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1 if place else -1]
    found = (remedy for pattern, remedy in _TYPING_MISTAKES.items() if re.search(pattern, line))
    if re.search("overwrite|twice", error):
        return "Give each key and each [section] once."
    return next(found, 'Write key = value, with text in "quotes", and # before a comment.')


def validate(schema: type[S], data: dict[str, Any], where: str) -> S:
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        # Report a newer version first, because it explains unknown keys. Report an unknown key
        # next, because a misspelt key also makes the right one look missing.
        first = min(
            error.errors(),
            key=lambda found: (found["loc"] != ("version",), found["type"] != "extra_forbidden"),
        )
        raise _explain(schema, first, where) from error


def _explain(schema: type[BaseModel], problem: ErrorDetails, where: str) -> InputError:
    name = ".".join(part for part in problem["loc"] if isinstance(part, str))
    if name == "version" and type(problem["input"]) is int and problem["input"] > 1:
        return InputError(f"{where} has format version {problem['input']}.", "Upgrade bcid.")
    if problem["type"] == "extra_forbidden":
        return InputError(f"{where}: unknown key {name:.80}.", suggest(name[:80], _keys(schema)))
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
