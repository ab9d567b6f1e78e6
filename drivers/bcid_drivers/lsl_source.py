"""Any amplifier that streams over Lab Streaming Layer."""

from typing import Any

import numpy as np

from bcid_drivers import lsl
from bcid_drivers.clock import Clock
from bcid_drivers.errors import DeviceError
from bcid_drivers.lsl_counter import StampCounter
from bcid_drivers.source import Block, StreamInfo
from bcid_drivers.units import lsl_unit, uv_per

_BUFFER_S = 120  # The buffer is long, so that a stalled reader loses nothing.
_MAX_RATE_HZ = 20_000
_BELIEVABLE_AGE_S = 1.0


class LslSource:
    """A Source that reads the named stream or, for "", the only stream of type EEG.

    `channels` picks from the stream's labels or, if it has none, names its first channels.
    """

    def __init__(
        self,
        stream: str,
        clock: Clock,
        channels: tuple[str, ...] = (),
        inverted: bool | None = None,
    ) -> None:
        self._lsl = lsl.load_lsl()
        self._clock = clock
        self._found = lsl.find_stream(stream, lsl.TIMEOUT_S)
        self._name = self._found.name()
        self._inlet: Any = None
        rate_hz = self._found.nominal_srate()
        if self._found.channel_format() == self._lsl.cf_string or not 10 <= rate_hz <= _MAX_RATE_HZ:
            raise DeviceError(
                f"The LSL stream {self._name} is not numbers at 10 to {_MAX_RATE_HZ:,} Hz.",
                "Name the amplifier's EEG stream in source.stream.",
            )
        try:
            described = lsl.channels_of(self._new_inlet().info(lsl.TIMEOUT_S))
        except lsl.LOST as error:
            raise self._gone() from error
        self._columns, names = self._pick([channel.label for channel in described], channels)
        units = [lsl_unit(described[column].unit) for column in self._columns]
        self._uv_per_unit = np.array([uv_per(unit) or 1.0 for unit in units])
        self.info = StreamInfo(rate_hz, names, f"LSL {self._name}", inverted=inverted)

    def start(self) -> None:
        self._counter = StampCounter(self.info.rate_hz)
        self._local_offset_s = lsl.local_offset_s()
        self._inlet = self._new_inlet()
        try:
            self._inlet.time_correction(lsl.TIMEOUT_S)  # Only the first estimate takes time.
            self._inlet.open_stream(lsl.TIMEOUT_S)
        except lsl.LOST as error:
            raise self._gone() from error

    def read(self) -> Block | None:
        try:
            rows, stamps_s = self._inlet.pull_chunk(0.0, 4096, as_numpy=True)
            if not len(stamps_s):
                return None
            correction_s = self._inlet.time_correction(0.0)
        except lsl.LOST as error:
            raise self._gone() from error
        now_s = self._clock.now()
        # Using the stamp counts the network's delay as latency. An implausible stamp is ignored.
        stamped_s = float(stamps_s[-1]) + correction_s - self._local_offset_s
        arrival_s = stamped_s if 0 <= now_s - stamped_s <= _BELIEVABLE_AGE_S else now_s
        samples_uv = rows[:, self._columns] * self._uv_per_unit
        return Block(samples_uv, self._counter.count(stamps_s), arrival_s)

    def fileno(self) -> None:
        return None

    def stop(self) -> None:
        self._inlet = None

    def close(self) -> None:
        self.stop()

    def _new_inlet(self) -> Any:
        # Recovery is off, since a stream that comes back must not resume a session by itself.
        return self._lsl.StreamInlet(self._found, max_buflen=_BUFFER_S, recover=False)

    def _pick(
        self, labels: list[str], wanted: tuple[str, ...]
    ) -> tuple[list[int], tuple[str, ...]]:
        keys = [_key(label) for label in labels]
        if not all(keys) or len(set(keys)) < len(keys):
            labels = [f"Ch{number}" for number in range(1, len(labels) + 1)]
            labels[: len(wanted)] = wanted[: len(labels)]
            keys = [_key(label) for label in labels]
        if missing := [name for name in wanted if _key(name) not in keys]:
            raise DeviceError(
                f"The LSL stream {self._name} has no channel {missing[0]}.",
                f"In source.channels, choose from: {', '.join(labels)}.",
            )
        names = wanted or tuple(labels)
        return [keys.index(_key(name)) for name in names], names

    def _gone(self) -> DeviceError:
        return DeviceError(f"The LSL stream {self._name} is gone.", "Start its program again.")


def _key(label: str) -> str:
    return label.casefold().removeprefix("eeg ").strip(". ")
