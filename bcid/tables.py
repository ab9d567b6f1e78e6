"""Tables that name code as "module:attribute", so that only what is used gets imported."""

import pkgutil
from collections.abc import Mapping
from typing import Any

from bcid.errors import InputError, suggest


def look_up(table: Mapping[str, str], name: str, what: str) -> Any:
    if name not in table:
        raise InputError(f"There is no {what} {name!r}.", suggest(name, table))
    return pkgutil.resolve_name(table[name])
