"""The bytes of BDF+, written in pieces.

edfio needs all the samples in memory. The tests check that it would write the same bytes.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bcid.arrays import Floats

_DIGITAL_MIN, _DIGITAL_MAX = -(2**23), 2**23 - 1
_SAMPLE_BYTES = 3


class Signal(NamedTuple):
    label: str
    transducer: str
    unit: str
    low: int  # This and `high` are the physical range, over which the 24 bits are spread.
    high: int


class BdfEncoder:
    """Encodes a continuous BDF+ with no patient and no date, whose signals share one rate.

    Each annotation is its onset in seconds, its duration in seconds, and its text.
    """

    def __init__(
        self,
        signals: Sequence[Signal],
        records: int,
        samples_per_record: int,
        record_s: float,
        annotations: Iterable[tuple[float, float, str]],
    ) -> None:
        self._signals, self._per_record, self._record_s = signals, samples_per_record, record_s
        self._records = records
        lows, highs = np.transpose([(signal.low, signal.high) for signal in signals])
        self._gains = (highs - lows) / (_DIGITAL_MAX - _DIGITAL_MIN)
        self._offsets = highs / self._gains - _DIGITAL_MAX
        self._annotations: dict[int, bytes] = defaultdict(bytes)
        ends_s = np.arange(records - 1) * record_s + record_s  # The last record takes the rest.
        for onset_s, duration_s, text in sorted(annotations):
            listed = f"{_number(onset_s, True)}\x15{_number(duration_s)}\x14{text}\x14\0"
            self._annotations[int(ends_s.searchsorted(onset_s, "right"))] += listed.encode()
        longest = max(len(self._annotation_bytes(record)) for record in range(records))
        self._annotation_samples = -(-longest // _SAMPLE_BYTES)

    def header(self) -> bytes:
        signals = [*self._signals, Signal("BDF Annotations", "", "", _DIGITAL_MIN, _DIGITAL_MAX)]
        labels, transducers, units, lows, highs = zip(*signals, strict=True)
        count = len(signals)
        fields: list[tuple[int, Sequence[object]]] = [
            (80, ["X X X X", "Startdate X X X X"]),
            (8, ["01.01.85", "00.00.00", 256 * (count + 1)]),
            (44, ["BDF+C"]),
            (8, [self._records, _number(self._record_s)]),
            (4, [count]),
            (16, labels),
            (80, transducers),
            (8, [*units, *lows, *highs, *[_DIGITAL_MIN] * count, *[_DIGITAL_MAX] * count]),
            (80, [""] * count),  # the filters
            (8, [*[self._per_record] * (count - 1), self._annotation_samples]),
            (32, [""] * count),
        ]
        text = "".join(f"{value!s:<{size}.{size}}" for size, values in fields for value in values)
        return b"\xffBIOSEMI" + text.encode("ascii")

    def records(self, first: int, samples: Floats) -> bytes:
        """Encode whole data records, from number `first`. The samples are (rows, signals)."""
        count = len(samples) // self._per_record
        digital = np.round(samples / self._gains - self._offsets).astype("<i4")
        by_signal = digital.reshape(count, self._per_record, -1).transpose(0, 2, 1)
        octets = np.ascontiguousarray(by_signal).view(np.uint8).reshape(count, -1, 4)
        size = self._annotation_samples * _SAMPLE_BYTES
        return b"".join(
            record.tobytes() + self._annotation_bytes(number).ljust(size, b"\0")
            for number, record in enumerate(octets[..., :_SAMPLE_BYTES], first)
        )

    def _annotation_bytes(self, record: int) -> bytes:
        """Return the record's own start time, followed by its annotations."""
        start = f"{_number(record * self._record_s, True)}\x14\x14\0".encode()
        return start + self._annotations.get(record, b"")


def _number(value: float, signed: bool = False) -> str:
    return np.format_float_positional(value, trim="-", sign=signed)
