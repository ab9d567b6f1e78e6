"""What the scheduler tells the recorder and the observers. Times are on the sample clock."""

from collections.abc import Callable
from typing import NamedTuple

from bcid.arrays import Floats, Ints
from bcid.loop.engine import Command
from bcid.loop.inputs import Fault, Input
from bcid.loop.interlock import State
from bcid.loop.pipeline import Decision
from bcid_drivers.actuator import Telemetry


class Samples(NamedTuple):
    indices: Ints
    samples_uv: Floats


class Step(NamedTuple):
    decision: Decision
    command: Command
    on_time: bool
    latency_ms: float
    host_s: float  # when its newest sample was due, on the host's monotonic clock


class Applied(NamedTuple):
    hops: int  # how many hops the engine had done
    time_s: float
    item: Input


class StateChange(NamedTuple):
    time_s: float
    state: State
    fault: Fault | None


class TargetInfo(NamedTuple):
    name: str
    rate_hz: float  # 0 if irregular
    labels: tuple[str, ...]
    units: tuple[str, ...]


class Targets(NamedTuple):
    """From another device, such as joint angles. Only the recorder sees them, never the engine."""

    info: TargetInfo
    times_s: Floats
    values: Floats  # (samples, channels)


Record = Samples | Step | Applied | StateChange | Telemetry | Targets

# Called on the real-time thread: it must return at once, and leave the record unchanged.
Observer = Callable[[Record], None]
