"""Reading a plug-in's source, and checking everything that it returns."""

from typing import Any

import numpy as np

from bcid import montage, plugins
from bcid.arrays import Floats, Ints
from bcid.config import Config
from bcid.config.devices import settings_of
from bcid.errors import suggest
from bcid.loop.faults import ReportedFaultError
from bcid.service.plugged.guard import Guard
from bcid_drivers.clock import Clock
from bcid_drivers.errors import DeviceError
from bcid_drivers.source import Block, StreamInfo

_MIN_RATE_HZ, _MAX_RATE_HZ = 10, 20_000
_LONGEST_BLOCK_S = 120
_LONGEST_STEP_S = 3600  # A counter that does not wrap may skip at most this much time.


class PluginSource:
    """This adapter reads a plug-in's source, and picks the channels named in `source.channels`."""

    def __init__(
        self, device_class: type[plugins.Source], name: str, config: Config, clock: Clock
    ) -> None:
        self._clock = clock
        self._guard = Guard(name, device_class, "source_error")
        settings = settings_of(device_class, config, "source")
        with self._guard.calling("__init__"):
            self._device = device_class(settings)
        try:
            with self._guard.calling("__init__"):
                rate_hz, labels, period = _describe(self._device)
            names = config.source.named or labels
            self._inputs, self._columns = len(labels), _columns(name, labels, names)
        except DeviceError:
            self.close()
            raise
        polarity = config.source.polarity
        self.info = StreamInfo(rate_hz, names, name, inverted=polarity, counter_period=period)
        self._failure: ReportedFaultError | None = None
        self._last: int | None = None

    def start(self) -> None:
        """Start the stream. A failure is raised by `read`, where a session latches it."""
        self._failure = self._last = None
        try:
            with self._guard.calling("start"):
                self._device.start()
        except ReportedFaultError as error:
            self._failure = error

    def read(self) -> Block | None:
        if self._failure:
            raise self._failure
        with self._guard.calling("read"):
            result = self._device.read()
            samples, counters = result if isinstance(result, tuple) else (result, None)
            if samples is None or not len(samples_uv := self._checked_samples(samples)):
                return None
            numbers = self._checked_counters(counters, len(samples_uv))
        return Block(samples_uv[:, self._columns], numbers, self._clock.now())

    def fileno(self) -> None:
        return None

    def stop(self) -> None:
        with self._guard.finishing("stop"):
            self._device.stop()

    def close(self) -> None:
        with self._guard.finishing("close"):
            self._device.close()

    def _checked_samples(self, samples: Any) -> Floats:
        values = np.asarray(samples)
        if values.ndim and not values.size:
            return np.empty((0, self._inputs))
        if values.dtype.kind not in "iuf" or values.shape[1:] != (self._inputs,):
            raise ValueError(
                f"it returned {values.dtype} of shape {values.shape}, "
                f"and not numbers of shape (samples, {self._inputs})"
            )
        if len(values) > _LONGEST_BLOCK_S * self.info.rate_hz:
            raise ValueError(f"it returned over {_LONGEST_BLOCK_S} s of samples at once")
        return values.astype(np.float64)

    def _checked_counters(self, counters: Any, count: int) -> Ints:
        period = self.info.counter_period
        if counters is None and period is None:
            counters = np.arange(count) + (0 if self._last is None else self._last + 1)
        numbers = np.asarray(counters)
        if numbers.dtype.kind not in "iu" or numbers.shape != (count,):
            raise ValueError(f"it did not return a whole-number counter for its {count} samples")
        numbers = numbers.astype(np.int64)
        if period is None:
            steps = np.diff(numbers, prepend=numbers[0] - 1 if self._last is None else self._last)
            if ((steps < 1) | (steps > _LONGEST_STEP_S * self.info.rate_hz)).any():
                raise ValueError("its counter repeats or jumps; if it wraps, set counter_period")
        elif ((numbers < 0) | (numbers >= period)).any():
            raise ValueError(f"its counter left the range from 0 to {period - 1}")
        self._last = int(numbers[-1])
        return numbers


def _describe(device: plugins.Source) -> tuple[float, tuple[str, ...], int | None]:
    rate_hz, labels, period = float(device.rate_hz), device.channels, device.counter_period
    if not _MIN_RATE_HZ <= rate_hz <= _MAX_RATE_HZ:
        raise ValueError(f"rate_hz is {rate_hz:g}, and not {_MIN_RATE_HZ} to {_MAX_RATE_HZ:,}")
    named = all(isinstance(label, str) and label.strip() for label in labels)
    if isinstance(labels, str) or not named or not len(labels):
        raise ValueError("channels is not a list of names")
    if len(set(map(montage.key, labels))) < len(labels):
        raise ValueError("channels has a name twice")
    if period is not None and int(period) < 2:
        raise ValueError("counter_period is under 2")
    return rate_hz, tuple(map(montage.tidy, labels)), None if period is None else int(period)


def _columns(device: str, labels: tuple[str, ...], wanted: tuple[str, ...]) -> list[int]:
    keys = [montage.key(label) for label in labels]
    if missing := [name for name in wanted if montage.key(name) not in keys]:
        raise DeviceError(
            f"source.channels names {missing[0]}, which the source {device} does not have.",
            suggest(missing[0], labels),
        )
    return [keys.index(montage.key(name)) for name in wanted]
