"""The interface of the device that turns the pedals and triggers the stimulator.

Times are seconds on the session's Clock.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol


@dataclass(frozen=True)
class Limits:
    """The limits that the host asks the controller to enforce, within its firmware's own."""

    max_rpm: float = 60.0
    accel_rpm_per_s: float = 40.0
    duty_offset: float = 0.10
    duty_per_rpm: float = 0.01
    min_interval_s: float = 3.0
    max_pulses: int = 100


class Telemetry(NamedTuple):
    time_s: float
    state: str
    setpoint_rpm: float
    measured_rpm: float  # This is NaN without a cadence sensor.
    duty: float
    pulses: int


class PulseReport(NamedTuple):
    time_s: float  # This is the time of the rising edge, or of the refusal.
    outcome: str  # This is "fired", or the reason why the pulse was not.


class ActuatorFault(NamedTuple):
    code: str
    detail: str = ""
    remedy: str = ""


Report = Telemetry | PulseReport | ActuatorFault


class Actuator(Protocol):
    """A connected controller. Only `begin` and `close` block, and `poll` reports any fault."""

    @property
    def ready(self) -> bool:
        """Return whether the device answers and has no latched fault."""

    @property
    def wake_s(self) -> float:
        """Return the exact time at which `poll` is next needed, or infinity if there is none."""

    def begin(self) -> None:
        """Start a session: disarmed, with no pulses counted, and any latched fault reported."""

    def poll(self) -> list[Report]:
        """Return the reports since the last call. Call this at least every 100 ms."""

    def arm(self) -> None: ...

    def disarm(self) -> None: ...

    def clear(self, code: str | None = None) -> None:
        """Clear the latched fault if it has this code, or for None. Report any other again."""

    def drive(self, rpm: float, lease_ms: int, deadline_s: float) -> None:
        """Hold this cadence for the lease, unless the command arrives after its deadline."""

    def pulse(self, at_s: float | None, width_us: int, deadline_s: float) -> None:
        """Fire a pulse at `at_s`, or at once for None. The last `drive`'s lease must be running."""

    def fileno(self) -> int | None: ...

    def close(self) -> None:
        """Disarm and release the device."""
