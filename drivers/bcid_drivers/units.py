"""The one table of units. It serves every file reader and the LSL source."""

import re
import unicodedata
from typing import NamedTuple


class Unit(NamedTuple):
    symbol: str
    uv: float | None = None  # This is the unit's size in microvolts, if it is a voltage.
    seconds: float | None = None  # This is the unit's size in seconds, if it is a time.


# Each unit has its other spellings, in lower case. A plural's "s" is understood.
_SPELLINGS = {
    Unit("V", uv=1e6): "volt",
    Unit("mV", uv=1e3): "mvolt millivolt milliv",
    Unit("uV", uv=1.0): "μv uvolt μvolt microvolt microv",
    Unit("nV", uv=1e-3): "nvolt nanovolt nanov",
    Unit("s", seconds=1.0): "sec second",
    Unit("ms", seconds=1e-3): "msec millisec millisecond",
    Unit("us", seconds=1e-6): "μs usec microsec microsecond",
    Unit("ns", seconds=1e-9): "nsec nanosec nanosecond",
    Unit("min", seconds=60.0): "minute",
    Unit("deg"): "° degree",
    Unit("rad"): "radian",
    Unit("m"): "metre meter",
    Unit("N"): "newton",
    Unit("Nm"): "n·m",
    Unit("rpm"): "",
    Unit("Hz"): "",
    Unit("g"): "",
    Unit("%"): "percent",
    Unit("counts"): "count",
    Unit("a.u."): "au a.u",
}
UNITS = {
    spelling + ending: unit
    for unit, others in _SPELLINGS.items()
    for spelling in (unit.symbol.casefold(), *others.split())
    for ending in (("", "s") if len(spelling) > 2 else ("",))
}
_POWERS_OF_A_VOLT = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}


def find_unit(text: str) -> Unit | None:
    """Return the unit that the text spells, in any letter case, or None."""
    return UNITS.get(re.sub(r"\s", "", unicodedata.normalize("NFKC", text).casefold()))


def uv_per(text: str) -> float | None:
    """Return the microvolts in this unit, or None if it is no unit of voltage."""
    unit = find_unit(text)
    return unit.uv if unit else None


def lsl_unit(text: str) -> str:
    """Return the unit of an LSL channel, which MNE-LSL gives as a power of ten of a volt."""
    return _POWERS_OF_A_VOLT.get(text.strip(), text)
