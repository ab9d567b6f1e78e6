"""The base classes of a plug-in's sources and actuators.

Every name here is public, and keeps working in later releases. docs/contributor/extending.md shows
how to write, install and check a plug-in.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from numpy.typing import ArrayLike
from pydantic import ConfigDict

from bcid.config.document import Section

__all__ = ["Actuator", "DeviceFault", "Settings", "Source"]


class Settings(Section):
    """Subclass this pydantic model to declare a device's settings, with one field for each key.

    Users give the values in `[source.settings]` or `[controller.settings]`. An unknown key or a
    wrong type is refused before anything starts. A field named `port` takes the value of `--port`
    or `--controller`. Every value is stored in the recording, so use types that JSON can hold, and
    keep passwords out.

    Examples
    --------
    >>> from bcid.plugins import Settings
    >>> class LabSettings(Settings):
    ...     amplitude_uv: float = 20.0
    >>> LabSettings(amplitude_uv=35.0).amplitude_uv
    35.0
    """

    model_config = ConfigDict(validate_default=True)


class DeviceFault(Exception):
    """A device raises this exception to report a fault.

    In a session, bcid then switches the outputs off, and latches the fault until a person clears
    it. Any other exception becomes the fault `source_error` or `actuator_error`.

    Parameters
    ----------
    code : str
        A key of the device's `faults`, or one of bcid's own fault codes, such as `"stall"`.
    detail : str, optional
        A sentence about this occurrence, which is shown after the fault's cause.
    """

    def __init__(self, code: str, detail: str = "") -> None:
        super().__init__(code, detail)
        self.code = str(code)
        self.detail = str(detail)


class _Device:
    Settings: ClassVar[type[Settings]] = Settings
    faults: ClassVar[Mapping[str, tuple[str, str]]] = {}

    def __init__(self, settings: Any) -> None:
        self.settings = settings

    def close(self) -> None:
        """Release the device. An exception from this method is only logged."""


class Source(_Device, ABC):
    """Subclass this to add an EEG amplifier.

    Set `rate_hz` and `channels`, on the class or in `__init__`, and write `read`. Any method may
    raise `DeviceFault`.

    Parameters
    ----------
    settings : Settings
        The validated keys of `[source.settings]`, as an instance of the class's `Settings`.
        Connect to the device in `__init__`. The default one keeps them as `self.settings`.

    Attributes
    ----------
    rate_hz : float
        The true sample rate, from 10 to 20,000 Hz.
    channels : Sequence[str]
        The channels' names, in the order of the columns that `read` returns.
    counter_period : int or None
        The number of samples after which the device's sample counter wraps to 0, if it wraps.
    Settings : type[Settings]
        The model of the settings that the device accepts. By default it accepts none.
    faults : Mapping[str, tuple[str, str]]
        The cause and the remedy, each a sentence, of every fault code that the device raises.
    """

    rate_hz: float
    channels: Sequence[str]
    counter_period: int | None = None

    def start(self) -> None:
        """Start the stream, without samples from before. It is called again for each session."""

    @abstractmethod
    def read(self) -> ArrayLike | tuple[ArrayLike, ArrayLike] | None:
        """Return the samples that have arrived since the last call, without waiting for any.

        Returns
        -------
        array_like or tuple or None
            The samples in microvolts, shaped (samples, channels), or None if there are none. A
            device that numbers its samples returns `(samples_uv, counters)`, where `counters` holds
            whole numbers shaped (samples,). bcid needs the counters to notice lost samples.

        Raises
        ------
        DeviceFault
            If the device has a fault.
        """

    def stop(self) -> None:
        """Stop the stream. An exception from this method is only logged."""


class Actuator(_Device, ABC):
    """Subclass this to add a pedal motor, a stimulator's trigger, or both.

    Write `stop`, and `drive` or `pulse`. bcid calls `drive` and `pulse` only while it is armed, on
    time and within the user's limits. Only `__init__` and `close` may block. Any method may raise
    `DeviceFault`.

    Parameters
    ----------
    settings : Settings
        The validated keys of `[controller.settings]`, as an instance of the class's `Settings`.
        Connect to the device in `__init__`. The default one keeps them as `self.settings`.

    Attributes
    ----------
    Settings : type[Settings]
        The model of the settings that the device accepts. By default it accepts none.
    faults : Mapping[str, tuple[str, str]]
        The cause and the remedy, each a sentence, of every fault code that the device raises.
    """

    def drive(self, rpm: float, lease_s: float) -> None:
        """Turn the pedals at a cadence, for a limited time.

        bcid calls this on every hop of a bout, and once with 0 rpm at its end.

        Parameters
        ----------
        rpm : float
            The cadence, in turns per minute.
        lease_s : float
            The device must stop by itself if this many seconds pass without another call. That
            protects the person if the computer hangs.

        Raises
        ------
        DeviceFault
            If the device has a fault. The default method raises `"no_motor"`.
        """
        raise DeviceFault("no_motor")

    def pulse(self, width_s: float) -> None:
        """Start a trigger pulse now, and return without waiting for its end.

        Parameters
        ----------
        width_s : float
            The pulse's width in seconds. The device must end the pulse by itself.

        Raises
        ------
        DeviceFault
            If the device has a fault. The default method raises `"no_stimulator"`.
        """
        raise DeviceFault("no_stimulator")

    @abstractmethod
    def stop(self) -> None:
        """Switch every output off. bcid calls this often, even when they are already off."""

    def poll(self) -> float | None:
        """Return the measured cadence, and report any fault. It is called up to 50 times a second.

        Returns
        -------
        float or None
            The cadence in turns per minute, or None if the device has no sensor.

        Raises
        ------
        DeviceFault
            If the device has a fault, such as a stall.
        """
        return None

    def clear(self) -> None:
        """Reset the device's latched fault. bcid calls this when a person clears the fault."""
