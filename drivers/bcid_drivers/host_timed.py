"""The firmware's rules for arming, leases and pulses, for a device that has none of its own."""

import math
from abc import ABC, abstractmethod

from bcid_drivers.actuator import ActuatorFault, Limits, PulseReport, Report
from bcid_drivers.clock import Clock

_HORIZON_S = 1.0
_TOLERANCE_S = 0.005  # A pulse that cannot start this close to its time is dropped.


class HostTimedActuator(ABC):
    """The part of an Actuator that times and limits pulses on this computer."""

    def __init__(self, clock: Clock, limits: Limits) -> None:
        self._clock = clock
        self._limits = limits
        self._reports: list[Report] = []
        self._broken: ActuatorFault | None = None
        self._armed = False
        self._pulses = 0
        self._rose_s = self._lease_end_s = -math.inf
        self._due_s = self._fall_s = math.inf
        self._width_s = 0.0

    @property
    def ready(self) -> bool:
        return self._broken is None

    @property
    def wake_s(self) -> float:
        return min(self._due_s, self._fall_s)

    def begin(self) -> None:
        self.disarm()
        self._reports = [self._broken] if self._broken else []
        self._pulses = 0

    def arm(self) -> None:
        self._armed = True

    def disarm(self) -> None:
        self._armed = False
        self._lease_end_s = -math.inf
        self._step()

    def pulse(self, at_s: float | None, width_us: int, deadline_s: float) -> None:
        now_s = self._clock.now()
        due_s = now_s if at_s is None else at_s
        if refusal := self._refusal(now_s, due_s, deadline_s):
            self._reports.append(PulseReport(now_s, refusal))
            return
        self._due_s, self._width_s = due_s, width_us / 1e6
        self._step()

    def poll(self) -> list[Report]:
        reports, self._reports = self._reports, []
        return reports

    def fileno(self) -> None:
        return None

    @abstractmethod
    def _start_pulse(self) -> bool:
        """Raise the trigger line, and return whether that worked."""

    def _end_pulse(self) -> None:  # noqa: B027
        """Lower the trigger line, unless the device does so by itself."""

    def _renew(self, lease_ms: int, deadline_s: float) -> bool:
        """Renew the lease, and return whether the command is allowed to act."""
        self._step()  # A lease that has lapsed must cancel its pulse before it is renewed.
        now_s = self._clock.now()
        if allowed := self._armed and now_s <= deadline_s:
            self._lease_end_s = now_s + lease_ms / 1000
        return allowed

    def _refusal(self, now_s: float, due_s: float, deadline_s: float) -> str | None:
        if not self._armed:
            return "wrong_state"
        if now_s > min(deadline_s, due_s):
            return "late"
        if now_s >= self._lease_end_s:
            return "no_lease"
        busy = self.wake_s < math.inf or due_s - self._rose_s < self._limits.min_interval_s
        spent = self._pulses >= self._limits.max_pulses
        return "over_limit" if busy or spent or due_s - now_s > _HORIZON_S else None

    def _step(self) -> None:
        now_s = self._clock.now()
        if now_s >= self._fall_s:
            self._fall_s = math.inf
            self._end_pulse()
        if self._due_s < math.inf and now_s >= min(self._due_s, self._lease_end_s):
            due_s, self._due_s = self._due_s, math.inf
            self._reports.append(PulseReport(now_s, self._fire(due_s, now_s)))

    def _fire(self, due_s: float, now_s: float) -> str:
        if now_s >= self._lease_end_s:
            return "cancelled"
        if now_s - due_s > _TOLERANCE_S:
            return "late"
        if not self._start_pulse():
            return "cancelled"
        self._pulses += 1
        self._rose_s, self._fall_s = now_s, now_s + self._width_s
        return "fired"

    def _break(self, fault: ActuatorFault) -> None:
        if not self._broken:
            self._broken = fault
            self._reports.append(fault)
