"""Reading the fields of an EDF or BDF header that MNE does not pass on."""

import re
from pathlib import Path
from typing import NamedTuple

from bcid.files import reading

_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")


class EdfHeader(NamedTuple):
    may_have_gaps: bool
    seconds: float  # the stated duration, which is negative if the writer never filled it in
    units: list[str]
    transducers: list[str]
    mixed_rates: bool
    clock_speed: float  # the duration by the records' time stamps, divided by the stated duration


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
    speed = 1.0
    if fixed[195:197] == "+C" and (notes := set(range(count)).difference(signals)):
        sizes = [
            int(length.strip("\0 ")) * (3 if fixed[0] == "\xff" else 2) for length in field(216, 8)
        ]
        speed = _clock_speed(path, sizes, min(notes), float(fixed[244:252].strip("\0 ")))
    mixed = len(set(lengths)) > 1
    return EdfHeader(fixed[195:197] == "+D", seconds, units, transducers, mixed, speed)


def _clock_speed(path: Path, sizes: list[int], notes: int, record_s: float) -> float:
    """Return `clock_speed`, from the time stamps of the first and last records.

    `sizes` gives each signal's bytes in a record, and `notes` is the annotation signal's number.
    """
    start, stamps_s = 256 * (len(sizes) + 1), []
    last = (path.stat().st_size - start) // sum(sizes) - 1
    with reading(path) as file:
        for record in (0, max(last, 0)):
            file.seek(start + record * sum(sizes) + sum(sizes[:notes]))
            if stamp := re.match(rb"\+\d+\.?\d*(?=\x14\x14)", file.read(40)):
                stamps_s.append(float(stamp[0]))
    if len(stamps_s) < 2 or stamps_s[1] <= stamps_s[0] or record_s <= 0:
        return 1.0
    return (stamps_s[1] - stamps_s[0]) / (last * record_s)
