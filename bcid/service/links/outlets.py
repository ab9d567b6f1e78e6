"""Publishing EEG, decisions and events over LSL, stamped on `local_clock` as they happened."""

import math
import threading
import time
from collections.abc import Iterable
from typing import Any, NamedTuple

from bcid import montage
from bcid.loop.engine import Engine
from bcid.loop.records import Applied, Record, Samples, StateChange, Step
from bcid.recording import layout
from bcid.recording.encoder import event_of
from bcid.service.links.link import FollowedSession, Link
from bcid.service.session import Session
from bcid_drivers import lsl

_BUFFER_S = 30  # A reader that falls further behind than this loses the oldest samples.
_LINGER_S = 0.2
_TAGS = ("label", "unit", "type")


class _Shape(NamedTuple):
    kind: str
    rate_hz: float
    form: str
    channels: tuple[tuple[str, str, str], ...]  # Each channel has a label, a unit and a type.
    acquisition: tuple[tuple[str, str], ...] = ()


_EVENTS = _Shape("Markers", 0.0, "string", (("event", "", "Markers"),))


def _eeg_shape(engine: Engine) -> _Shape:
    stream, eeg = engine.stream, montage.eeg_channels(engine.stream.channels)
    channels = tuple(
        (name, "microvolts", "EEG" if name in eeg else "Misc") for name in stream.channels
    )
    facts = {"model": stream.device, "gain": stream.gain, "inverted": stream.inverted}
    known = tuple(
        (name, str(fact).lower() if isinstance(fact, bool) else str(fact))
        for name, fact in facts.items()
        if fact is not None
    )
    return _Shape("EEG", stream.rate_hz, "double64", channels, known)


def _decisions_shape(session: Session) -> _Shape:
    engine = session.engine
    names = (*layout.STEP_COLUMNS, *session.outputs, *session.signals, "rpm")
    return _Shape("Decisions", 1 / engine.hop_s, "double64", tuple((n, "", "Misc") for n in names))


class Outlets(Link):
    """This link keeps each outlet open until its channels change, so readers stay connected."""

    wake_for = (Samples, Applied, StateChange)

    def __init__(self, rig: str) -> None:
        super().__init__("LSL outlets")
        self._lsl = lsl.load_lsl()
        self._rig = rig
        self._woken = threading.Event()
        self._outlets: dict[str, tuple[_Shape, Any]] = {}
        self._local_offset_s = lsl.local_offset_s()

    def wake(self) -> None:
        self._woken.set()

    def work(self) -> None:
        self._provide("Events", _EVENTS)
        self.report(None)
        current = None
        while not self.ending.is_set():
            self._woken.wait()
            self._woken.clear()
            if (newest := self.followed) and newest is not current:
                self._push(current)
                current = newest
                self._provide("EEG", _eeg_shape(current.session.engine))
                if current.session.plan.folder:
                    self._provide("Decisions", _decisions_shape(current.session))
            self._push(current)
        self._push(current)
        time.sleep(_LINGER_S)  # liblsl drops any unsent samples when an outlet is destroyed.
        self._outlets.clear()

    def _provide(self, name: str, shape: _Shape) -> None:
        if name in self._outlets and self._outlets[name][0] == shape:
            return
        self._outlets.pop(name, None)
        info = self._lsl.StreamInfo(
            f"bcid-{self._rig}-{name}",
            shape.kind,
            len(shape.channels),
            shape.rate_hz,
            shape.form,
            f"{lsl.OWN_SOURCE}{self._rig}:{name}",
        )
        listed = info.desc().append_child("channels")
        for channel in shape.channels:
            _describe(listed.append_child("channel"), zip(_TAGS, channel, strict=True))
        _describe(info.desc().append_child("acquisition"), shape.acquisition)
        _describe(info.desc().append_child("synchronization"), [("can_drop_samples", "true")])
        self._outlets[name] = shape, self._lsl.StreamOutlet(info, max_buffered=_BUFFER_S)

    def _push(self, followed: FollowedSession | None) -> None:
        if followed is None:
            return
        for record in followed.tap.drain():
            self._push_record(record, followed, followed.tap.offset_s + self._local_offset_s)

    def _push_record(self, record: Record, followed: FollowedSession, offset_s: float) -> None:
        engine = followed.session.engine
        if isinstance(record, Samples) and followed.tap.started:
            stamps_s = record.indices / engine.stream.rate_hz + offset_s
            self._outlets["EEG"][1].push_chunk(record.samples_uv.tolist(), stamps_s.tolist())
        elif isinstance(record, Step) and followed.session.plan.folder:
            stamp_s = record.host_s + self._local_offset_s
            self._outlets["Decisions"][1].push_sample(_row(record, followed.session), stamp_s)
        elif event := event_of(record):
            text = event[1].encode(errors="replace").decode()
            self._outlets["Events"][1].push_sample([text], event[0] + offset_s)


def _row(step: Step, session: Session) -> list[float]:
    values, command = step.decision.values, step.command
    outputs = [math.nan] * len(session.outputs) if values is None else values.tolist()
    rpm = math.nan if command.rpm is None else command.rpm
    return [step.decision.quality, step.on_time, step.latency_ms, *outputs, *command.signals, rpm]


def _describe(node: Any, facts: Iterable[tuple[str, str]]) -> None:
    for tag, text in facts:
        node.append_child_value(tag, text)
