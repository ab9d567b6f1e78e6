"""What the header of an EDF or BDF file says and MNE does not pass on."""

from pathlib import Path
from typing import NamedTuple

from bcid.files import reading

_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")


class EdfHeader(NamedTuple):
    may_have_gaps: bool
    seconds: float  # negative if the writer never filled it in
    units: list[str]
    transducers: list[str]
    mixed_rates: bool


def read_edf_header(path: Path) -> EdfHeader:
    with reading(path) as file:
        fixed = file.read(256).decode("latin-1")
        count = int(fixed[252:256].strip("\0 "))
        rest = file.read(256 * count).decode("latin-1")

    def field(offset: int, size: int) -> list[str]:
        starts = range(offset * count, (offset + size) * count, size)
        return [rest[start : start + size].strip() for start in starts]

    signals = [at for at, label in enumerate(field(0, 16)) if label not in _ANNOTATIONS]
    transducers, units, lengths = (
        [texts[at] for at in signals] for texts in (field(16, 80), field(96, 8), field(216, 8))
    )
    seconds = int(fixed[236:244].strip("\0 ")) * float(fixed[244:252].strip("\0 "))
    return EdfHeader(fixed[195:197] == "+D", seconds, units, transducers, len(set(lengths)) > 1)
