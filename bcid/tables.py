"""Tables that name code as "module:attribute", so that only what is used gets imported."""

import pkgutil
from collections.abc import Mapping
from typing import Any

from bcid.errors import InputError, suggest


def look_up(table: Mapping[str, str], name: str, what: str) -> Any:
    """Import and return the object that a table lists under a name.

    Parameters
    ----------
    table : mapping of str to str
        The location of each name's object, as "module:attribute".
    name : str
        The name to look up.
    what : str
        The kind of thing that the table lists, such as "format", for the error message.

    Returns
    -------
    object
        The imported attribute.

    Raises
    ------
    InputError
        If the table has no such name. The remedy suggests the closest one.
    """
    if name not in table:
        raise InputError(f"There is no {what} {name!r}.", suggest(name, table))
    return pkgutil.resolve_name(table[name])
