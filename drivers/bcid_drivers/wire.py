"""The controller's frames and messages. docs/contributor/wire-protocol.md specifies them."""

import struct
import zlib
from enum import IntEnum
from typing import NamedTuple

VERSION = 1
FULL_DUTY = 10_000
FLAG_STOP_OPEN, FLAG_LAPSED, FLAG_SENSOR = 1, 2, 4
SAFETY_QUADRATURE, SAFETY_REMEMBERED = 1, 2
SAFETY_SINCE_FIRMWARE = 2

_END, _ESC, _ESC_END, _ESC_ESC = b"\xc0", b"\xdb", b"\xdb\xdc", b"\xdb\xdd"
_HEADER = struct.Struct("<BBH")
_CRC_BYTES = 4
_MAX_ENCODED = 98


class Message(IntEnum):
    HELLO = 0x01
    CONFIGURE = 0x02
    ARM = 0x03
    DISARM = 0x04
    CLEAR = 0x05
    DRIVE = 0x06
    PULSE = 0x07
    PING = 0x08
    ACK = 0x81
    INFO = 0x82
    TELEMETRY = 0x83
    PULSED = 0x84
    SAFETY = 0x85


class Status(IntEnum):
    OK = 0
    MALFORMED = 1
    WRONG_STATE = 2
    STALE = 3
    LATE = 4
    OVER_LIMIT = 5
    NO_LEASE = 6
    CANCELLED = 7


class Reset(IntEnum):
    UNKNOWN = 0
    POWER_ON = 1
    EXTERNAL = 2
    SOFTWARE = 3
    CRASH = 4
    WATCHDOG = 5
    BROWN_OUT = 6


STATES = ("disarmed", "armed", "fault")
FAULTS = (None, "emergency_stop", "stall", "overspeed", "controller_overrun")
CAUSES = (*FAULTS, "pushed_backwards", "sensor_hum", "runaway", "longest_run")

_PAYLOADS = {
    Message.HELLO: struct.Struct(""),
    Message.CONFIGURE: struct.Struct("<HHHHIH"),
    Message.ARM: struct.Struct("<QI"),
    Message.DISARM: struct.Struct(""),
    Message.CLEAR: struct.Struct("<Q"),
    Message.DRIVE: struct.Struct("<QHH"),
    Message.PULSE: struct.Struct("<QQI"),
    Message.PING: struct.Struct("9x"),  # as long as its answer, so both take equally long
    Message.ACK: struct.Struct("<BQ"),
    Message.INFO: struct.Struct("<IHHHIIHHH"),
    Message.TELEMETRY: struct.Struct("<IQBBBHHHHQ"),
    Message.PULSED: struct.Struct("<BQ"),
    Message.SAFETY: struct.Struct("<IBBBIIIH"),
}


class Frame(NamedTuple):
    message: Message
    sequence: int
    fields: tuple[int, ...] = ()


class Snapshot(NamedTuple):
    """The fields of TELEMETRY. Cadences are in hundredths of an rpm."""

    boot_id: int
    time_us: int
    state: int
    fault: int
    flags: int
    setpoint: int
    measured: int
    duty: int
    pulses: int
    fired_us: int


class Safety(NamedTuple):
    """The fields of SAFETY."""

    boot_id: int
    reset: int
    cause: int
    flags: int
    cooldown_ms: int
    max_run_ms: int
    run_left_ms: int
    pulses_left: int


def encode(frame: Frame) -> bytes:
    body = _HEADER.pack(VERSION, frame.message, frame.sequence)
    body += _PAYLOADS[frame.message].pack(*frame.fields)
    body += zlib.crc32(body).to_bytes(_CRC_BYTES, "little")
    return _END + body.replace(_ESC, _ESC_ESC).replace(_END, _ESC_END) + _END


class FrameParser:
    """Finds valid frames among boot text and junk."""

    def __init__(self) -> None:
        self._pending = b""

    def feed(self, data: bytes) -> list[Frame]:
        *pieces, rest = (self._pending + data).split(_END)
        self._pending = rest[-_MAX_ENCODED:]
        return [frame for piece in pieces if piece and (frame := _decode(piece))]


def _decode(piece: bytes) -> Frame | None:
    raw = piece.replace(_ESC_END, _END).replace(_ESC_ESC, _ESC)
    body, crc = raw[:-_CRC_BYTES], raw[-_CRC_BYTES:]
    if len(body) < _HEADER.size or zlib.crc32(body) != int.from_bytes(crc, "little"):
        return None
    version, message, sequence = _HEADER.unpack_from(body)
    payload = _PAYLOADS.get(message)
    if version != VERSION or payload is None or len(body) != _HEADER.size + payload.size:
        return None
    return Frame(Message(message), sequence, payload.unpack_from(body, _HEADER.size))
