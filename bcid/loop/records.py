"""The records that the recorder and the observers get. Times are on the sample clock."""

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
    host_s: float  # This is when the hop's last sample was due, on the host's monotonic clock.


class Applied(NamedTuple):
    hops: int  # This is how many hops the engine had done when the input was applied.
    time_s: float
    item: Input


class StateChange(NamedTuple):
    time_s: float
    state: State
    fault: Fault | None


class TargetInfo(NamedTuple):
    name: str
    rate_hz: float  # This is 0 for an irregular stream.
    labels: tuple[str, ...]
    units: tuple[str, ...]


class Targets(NamedTuple):
    """Samples from another device, such as joint angles. They are recorded but never decoded."""

    info: TargetInfo
    times_s: Floats
    values: Floats  # (samples, channels)


Record = Samples | Step | Applied | StateChange | Telemetry | Targets

# An observer runs on the real-time thread. It must return at once and leave the record unchanged.
Observer = Callable[[Record], None]
