"""The base classes of a plug-in's sources and actuators.

docs/contributor/extending.md has the recipes.

Every name here is public, and keeps working in later releases.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from numpy.typing import ArrayLike
from pydantic import ConfigDict

from bcid.config.document import Section

__all__ = ["Actuator", "DeviceFault", "Settings", "Source"]


class Settings(Section):
    """A pydantic model of the keys in `[source.settings]` or `[controller.settings]`."""

    model_config = ConfigDict(validate_default=True)


class DeviceFault(Exception):
    """A device raises this to report the fault `code`, with a sentence of `detail` if it has one.

    The code is a key of the device's `faults`, or one of bcid's own, such as "stall".
    """

    def __init__(self, code: str, detail: str = "") -> None:
        super().__init__(code, detail)
        self.code = str(code)
        self.detail = str(detail)


class _Device:
    Settings: ClassVar[type[Settings]] = Settings
    faults: ClassVar[Mapping[str, tuple[str, str]]] = {}  # each code's cause and remedy

    def __init__(self, settings: Any) -> None:
        """Connect to the device. `settings` is an instance of the class's `Settings`."""
        self.settings = settings

    def close(self) -> None:
        """Let go of the device."""


class Source(_Device, ABC):
    """An amplifier. Set `rate_hz` and `channels`, on the class or in `__init__`."""

    rate_hz: float
    channels: Sequence[str]
    counter_period: int | None = None  # the device's counter wraps after this many samples

    def start(self) -> None:
        """Start the stream afresh. It may be started again after `stop`."""

    @abstractmethod
    def read(self) -> ArrayLike | tuple[ArrayLike, ArrayLike] | None:
        """Return the samples that have arrived since the last call, without waiting for any.

        They are microvolts, shaped (samples, channels); None also means that there are none.
        A device that numbers its samples returns `(samples_uv, counters)`, so that losses show.
        """

    def stop(self) -> None:
        """Stop the stream."""


class Actuator(_Device, ABC):
    """A motor, a stimulator's trigger, or both. Only `__init__` and `close` may wait.

    bcid calls `drive` and `pulse` only while it is armed, on time and within the user's limits.
    """

    def drive(self, rpm: float, lease_s: float) -> None:
        """Turn at this cadence, and stop by itself unless it is called again within `lease_s`."""
        raise DeviceFault("no_motor")

    def pulse(self, width_s: float) -> None:
        """Start a trigger pulse now. The device ends it after `width_s`."""
        raise DeviceFault("no_stimulator")

    @abstractmethod
    def stop(self) -> None:
        """Switch every output off. This is called often, also when they are off already."""

    def poll(self) -> float | None:
        """Return the measured cadence in rpm, or None without a sensor. Raise any fault here."""
        return None

    def clear(self) -> None:
        """Forget a fault that the device has latched, because a person has dealt with it."""
