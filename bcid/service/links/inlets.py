"""Recording other programs' LSL marker and target streams on the session's sample clock."""

from abc import abstractmethod
from typing import Any

import numpy as np

from bcid.arrays import Floats
from bcid.loop.inputs import Mark
from bcid.loop.records import TargetInfo, Targets
from bcid.service.links.link import Link
from bcid.service.session import Session
from bcid_drivers import lsl
from bcid_drivers.errors import DeviceError

_PULL_S = 0.05
_SEARCH_S = 1.0
_MARKS_PER_PULL = 10
_MAX_MARK_CHARACTERS = 256
_MAX_VALUES_PER_PULL = 10_000
_MAX_CLOCK_ERROR_S = 60.0


class _Inlet(Link):
    """An inlet connects to its stream whenever the stream appears, and reconnects after a loss."""

    def __init__(self, name: str) -> None:
        super().__init__(f"LSL stream {name}")
        self.name = name
        self._lsl = lsl.load_lsl()
        self._local_offset_s = lsl.local_offset_s()

    @abstractmethod
    def prepare(self, info: Any) -> None:
        """Read the stream's description, and raise DeviceError if the stream is unsuitable."""

    @abstractmethod
    def take(self, session: Session, times_s: Floats, rows: Any) -> None: ...

    def work(self) -> None:
        while not self.ending.is_set():
            try:
                self._read(lsl.find_stream(self.name, _SEARCH_S))
            except DeviceError as error:
                self.report(str(error))
                self.ending.wait(_SEARCH_S)
            except lsl.LOST:
                self.report(f"The LSL stream {self.name} is gone. Start its program again.")

    def _read(self, found: Any) -> None:
        inlet = self._lsl.StreamInlet(found, max_buflen=10, recover=False)
        self.prepare(inlet.info(lsl.TIMEOUT_S))
        inlet.time_correction(lsl.TIMEOUT_S)
        inlet.open_stream(lsl.TIMEOUT_S)
        self.report(None)
        limit = _MAX_VALUES_PER_PULL // found.channel_count()
        while not self.ending.wait(_PULL_S):
            rows, stamps_s = inlet.pull_chunk(0.0, limit, as_numpy=True)
            if len(stamps_s):
                self._deliver(self._on_host_clock(stamps_s, inlet.time_correction(0.0)), rows)

    def _on_host_clock(self, stamps_s: Floats, correction_s: float) -> Floats:
        local_s, now_s = stamps_s + correction_s, self._lsl.local_clock()
        if not (np.abs(local_s - now_s) < _MAX_CLOCK_ERROR_S).all():
            self.report(
                f"The LSL stream {self.name} is not stamped by local_clock, so its samples are "
                "timed by their arrival. Correct the program that sends it."
            )
            local_s = np.nan_to_num(np.clip(stamps_s - stamps_s[-1], -_PULL_S, 0)) + now_s
        return local_s - self._local_offset_s

    def _deliver(self, host_s: Floats, rows: Any) -> None:
        if self.followed is None:
            return
        session, tap = self.followed
        times_s = host_s - tap.offset_s
        if tap.started and not session.closed and (during := times_s >= 0).any():
            self.take(session, times_s[during], rows[during])


class MarkerInlet(_Inlet):
    def prepare(self, info: Any) -> None:
        if info.nominal_srate() > 0 and info.channel_format() != self._lsl.cf_string:
            raise DeviceError(
                f"The LSL stream {self.name} is a sampled signal, not markers.",
                "Move it from lsl.markers to lsl.targets.",
            )

    def take(self, session: Session, times_s: Floats, rows: Any) -> None:
        if len(rows) > _MARKS_PER_PULL:  # Each marker costs the real-time loop some time.
            self.report(
                f"The LSL stream {self.name} sent over {_MARKS_PER_PULL} markers in "
                f"{_PULL_S * 1000:g} ms, and the rest were dropped. Send fewer."
            )
        for time_s, row in zip(times_s[:_MARKS_PER_PULL].tolist(), rows, strict=False):
            if name := " ".join(map(_as_text, row)).strip()[:_MAX_MARK_CHARACTERS]:
                session.submit(Mark(name, time_s))


def _as_text(value: Any) -> str:
    if isinstance(value, bytes):
        return value[: 4 * _MAX_MARK_CHARACTERS].decode(errors="replace")
    return str(value).removesuffix(".0")


class TargetInlet(_Inlet):
    def prepare(self, info: Any) -> None:
        if info.channel_format() == self._lsl.cf_string:
            raise DeviceError(
                f"The LSL stream {self.name} holds text, not numbers.",
                "Move it from lsl.targets to lsl.markers.",
            )
        channels = lsl.channels_of(info)
        labels = tuple(
            channel.label or (f"{self.name}_{number}" if len(channels) > 1 else self.name)
            for number, channel in enumerate(channels, 1)
        )
        units = tuple(channel.unit for channel in channels)
        self._info = TargetInfo(self.name, info.nominal_srate(), labels, units)

    def take(self, session: Session, times_s: Floats, rows: Any) -> None:
        session.record(Targets(self._info, times_s, rows.astype(np.float64)))
