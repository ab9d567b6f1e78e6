"""What every source of samples offers."""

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
    counter_period: int | None = None  # the counter wraps after this many samples


class Block(NamedTuple):
    samples_uv: NDArray[np.float64]  # (samples, channels), as the device delivered them
    counters: NDArray[np.int64]  # one step per sample, wrapping at `counter_period`
    arrival_s: float  # when the newest sample reached this machine, on the session's Clock


class Source(Protocol):
    """A connected device. Only `start`, `stop` and `close` may block."""

    info: StreamInfo

    def start(self) -> None: ...

    def read(self) -> Block | None:
        """All samples since the last call. Raises DeviceError once the device is gone."""

    def fileno(self) -> int | None:
        """A descriptor that is readable when samples wait, or None if one must poll."""

    def stop(self) -> None: ...

    def close(self) -> None: ...


@runtime_checkable
class ImpedanceSource(Source, Protocol):
    """One that can drive a known current through an electrode."""

    def test_current(self, channel: int) -> AbstractContextManager[Source]:
        """While stopped: a stream in which that channel carries the current, until the exit."""
