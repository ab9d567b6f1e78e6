"""Encoding the scheduler's records as the chunks of a session's XDF."""

import json
import math
import re
import zlib
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.loop import inputs
from bcid.loop.engine import Command, Engine
from bcid.loop.records import Applied, Record, Samples, StateChange, Step, Targets
from bcid.protocols.cue import Cue
from bcid.recording import layout, xdf_chunks
from bcid.recording.layout import Stream
from bcid.recording.recording import MARK_PREFIX
from bcid.recording.targets import TargetWriter

_OFFSET_EVERY_S = 5.0
# These are the names of bcid's own events, which a mark must not be mistaken for.
_OWN_EVENTS = re.compile(
    r"armed|disarmed|pause|resume|pulse|(pulse|fault|difficulty|speed|model):.*", re.DOTALL
)


def checksum(indices: Ints, samples_uv: Floats) -> int:
    places = zlib.crc32(np.ascontiguousarray(indices, "<i8").data)
    return zlib.crc32(np.ascontiguousarray(samples_uv, "<f8").data, places)


def command_row(command: Command) -> list[float]:
    rpm = math.nan if command.rpm is None else command.rpm
    if command.pulse is None:
        return [rpm, layout.NO_PULSE, math.nan]
    at_s = math.nan if command.pulse.at_s is None else command.pulse.at_s
    return [rpm, layout.SHAM_PULSE if command.pulse.sham else layout.PULSE, at_s]


def event_of(record: Record) -> tuple[float, str] | None:
    """Return the record's time and name in the Events stream, or None if it is no event."""
    match record:
        case StateChange(time_s, state, fault):
            return time_s, f"fault:{fault.code}" if fault else state.value
        case Applied(item=Cue() as cue):
            return cue.onset_s, cue.name
        case Applied(item=inputs.Mark() as mark):
            name = MARK_PREFIX + mark.name if _OWN_EVENTS.fullmatch(mark.name) else mark.name
            return record.time_s if mark.time_s is None else mark.time_s, name
        case Applied(item=inputs.Pause() | inputs.Resume()):
            return record.time_s, inputs.to_json(record.item)["kind"]
        case Applied(item=inputs.Difficulty(rest_share)):
            return record.time_s, f"difficulty:{rest_share:g}"
        case Applied(item=inputs.Speed(rpm)):
            return record.time_s, f"speed:{rpm:g}"
        case Applied(item=inputs.ChangeModel(file)):
            return record.time_s, f"model:{file}"
        case Applied(item=inputs.PulseDone(time_s, outcome)):
            return time_s, "pulse" if outcome == "fired" else f"pulse:{outcome}"
    return None


class Encoder:
    """Turns a session's records into the bytes of its XDF.

    Every time stamp is on the sample clock. Clock offsets tie that to the host's clock.
    """

    def __init__(self, engine: Engine) -> None:
        self._rate_hz = engine.stream.rate_hz
        self._undecided = [math.nan] * len(engine.outputs)
        decided = [*engine.outputs, *engine.signals]
        self._headers = layout.describe_streams(engine.stream, engine.hop_s, decided)
        self._counts = dict.fromkeys(Stream, 0)
        self._spans = dict.fromkeys(Stream, (0.0, 0.0))
        self._rows: dict[Stream, list[tuple[float, Any]]] = defaultdict(list)
        self._targets = TargetWriter()
        self._offsets = b""
        self._offset = (0.0, 0.0)  # the newest clock offset: its time, and host less stream time
        self._next_offset_s = 0.0
        self._time_s = 0.0

    def begin(self, facts: dict[str, Any]) -> bytes:
        self._journal(0.0, {"kind": "session", "version": layout.VERSION, **facts})
        headers = [xdf_chunks.stream_header(*item) for item in self._headers.items()]
        return b"".join([xdf_chunks.file_header(), *headers, self.encode([])])

    def encode(self, records: Iterable[Record]) -> bytes:
        blocks, targets = [], []
        for record in records:
            if isinstance(record, Samples):
                blocks.append(record)
            elif isinstance(record, Targets):
                targets.append(self._targets.encode(record, self._offset))
            else:
                self._add(record)
        chunks = [self._eeg(blocks)] if blocks else []
        chunks += [self._chunk(stream, rows) for stream, rows in sorted(self._rows.items())]
        chunks += [*targets, self._offsets]
        self._rows.clear()
        self._offsets = b""
        return b"".join(chunks)

    def end(self, summary: dict[str, Any]) -> bytes:
        self._journal(self._time_s, {"kind": "summary", **summary})
        return b"".join([self.encode([]), *map(self._footer, Stream), self._targets.footers()])

    def _add(self, record: Record) -> None:
        if event := event_of(record):
            self._rows[Stream.Events].append(event)
        match record:
            case Step():
                self._step(record)
            case Applied(hops, time_s, item):
                self._journal(
                    time_s, {"kind": "input", "hops": hops, "input": inputs.to_json(item)}
                )
            case StateChange(time_s, state, fault):
                cause = inputs.to_json(fault) if fault else None
                self._journal(time_s, {"kind": "state", "state": state.value, "fault": cause})
            case (time_s, str(state), *figures):
                row = [layout.STATE_NUMBERS[state], *figures]
                self._rows[Stream.Telemetry].append((time_s, row))

    def _step(self, step: Step) -> None:
        decision, command = step.decision, step.command
        time_s = self._time_s = decision.time_s
        values = self._undecided if decision.values is None else decision.values.tolist()
        row = [decision.quality, step.on_time, step.latency_ms, *values, *command.signals]
        self._rows[Stream.Decisions].append((time_s, row))
        if command.rpm is not None:
            self._rows[Stream.Commands].append((time_s, command_row(command)))
        if time_s >= self._next_offset_s:
            self._next_offset_s = time_s + _OFFSET_EVERY_S
            self._offset = time_s, step.host_s - time_s
            ids = [*Stream, *self._targets.ids]
            offsets = [xdf_chunks.clock_offset(stream, *self._offset) for stream in ids]
            self._offsets = b"".join([*offsets, xdf_chunks.boundary()])

    def _eeg(self, blocks: list[Samples]) -> bytes:
        indices = np.concatenate([block.indices for block in blocks])
        samples_uv = np.concatenate([block.samples_uv for block in blocks])
        times_s = indices / self._rate_hz
        seal = {"rows": len(indices), "crc32": checksum(indices, samples_uv)}
        self._journal(times_s[-1], {"kind": "checksum", **seal})
        self._count(Stream.EEG, times_s[0], times_s[-1], len(times_s))
        return xdf_chunks.numbers(Stream.EEG, times_s, samples_uv)

    def _journal(self, time_s: float, entry: dict[str, Any]) -> None:
        self._rows[Stream.Journal].append((time_s, json.dumps(entry, separators=(",", ":"))))

    def _chunk(self, stream: Stream, rows: list[tuple[float, Any]]) -> bytes:
        self._count(stream, rows[0][0], rows[-1][0], len(rows))
        if stream in (Stream.Journal, Stream.Events):
            return xdf_chunks.texts(stream, rows)
        times_s, values = zip(*rows, strict=True)
        return xdf_chunks.numbers(stream, np.array(times_s), np.array(values, float))

    def _count(self, stream: Stream, first_s: float, last_s: float, rows: int) -> None:
        self._spans[stream] = (self._spans[stream][0] if self._counts[stream] else first_s, last_s)
        self._counts[stream] += rows

    def _footer(self, stream: Stream) -> bytes:
        first_s, last_s = self._spans[stream]
        span = {"first_timestamp": first_s, "last_timestamp": last_s}
        return xdf_chunks.stream_footer(stream, span | {"sample_count": self._counts[stream]})
