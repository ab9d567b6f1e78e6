"""Finding a column of times by its name, with the unit that the name gives."""

from bcid.delimited import cells
from bcid.delimited.sheet import Sheet
from bcid_drivers.units import UNITS


def find_time_column(sheet: Sheet, names: tuple[str, ...]) -> tuple[int, float | None] | None:
    """Return the index of the first column with one of these names, and its unit in seconds.

    The unit is None if the name gives none.
    """
    keys = set(map(cells.key, sheet.names))
    endings = {spelling: unit.seconds for spelling, unit in UNITS.items() if unit.seconds}
    for name in names:
        for ending, unit_s in (*endings.items(), ("", None)):
            if cells.key(name + ending) in keys:
                return sheet.column(f"{name} {ending}".strip()), unit_s
    return None
