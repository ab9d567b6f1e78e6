"""The interface of a source of EEG samples."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class StreamInfo:
    """The facts of a stream. None means that the source does not know."""

    rate_hz: float
    channels: tuple[str, ...]
    device: str = "unknown"
    gain: int | None = None
    full_scale_uv: float | None = None
    inverted: bool | None = None
    counter_period: int | None = None  # The counter wraps after this many samples.


class Block(NamedTuple):
    samples_uv: NDArray[np.float64]  # These are (samples, channels), as the device sent them.
    counters: NDArray[np.int64]  # They rise by one per sample, and wrap at `counter_period`.
    arrival_s: float  # This is when the newest sample reached this machine, on the session's Clock.


class Source(Protocol):
    """A connected device. Only `start`, `stop` and `close` may block."""

    info: StreamInfo

    def start(self) -> None: ...

    def read(self) -> Block | None:
        """Return the samples since the last call, if any. Raise DeviceError if unplugged."""

    def fileno(self) -> int | None:
        """Return a descriptor that is readable when samples wait, or None if one must poll."""

    def stop(self) -> None: ...

    def close(self) -> None: ...


@runtime_checkable
class ImpedanceSource(Source, Protocol):
    """A source that can drive a known current through an electrode, to measure impedance."""

    def test_current(self, channel: int) -> AbstractContextManager[Source]:
        """Yield a stream in which that channel carries the current. Call this while stopped."""
