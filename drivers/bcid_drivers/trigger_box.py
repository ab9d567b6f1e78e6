"""An ordinary serial trigger box, which sets its lines from the bytes that it is sent."""

import math
from dataclasses import dataclass

from bcid_drivers.actuator import ActuatorFault, Limits, PulseReport, Report
from bcid_drivers.clock import Clock
from bcid_drivers.errors import DeviceError
from bcid_drivers.port import Port

_HORIZON_S = 1.0
_TOLERANCE_S = 0.005  # a pulse that cannot start this close to its time is dropped


@dataclass(frozen=True)
class TriggerCodes:
    on: bytes = b"\x01"
    off: bytes = b"\x00"  # empty for a box that ends the pulse by itself


class TriggerBox:
    """An Actuator that owns `port`, and has no motor.

    The box knows nothing of time or limits, so the firmware's rules are kept here instead. A
    pulse is reported at the time its bytes were written: the box acknowledges nothing.
    """

    def __init__(self, port: Port, clock: Clock, limits: Limits, codes: TriggerCodes) -> None:
        self._port = port
        self._clock = clock
        self._limits = limits
        self._codes = codes
        self._reports: list[Report] = []
        self._broken: ActuatorFault | None = None
        self._armed = False
        self._pulses = 0
        self._rose_s = self._lease_end_s = -math.inf
        self._due_s = self._fall_s = math.inf
        self._width_s = 0.0
        port.write(codes.off)  # a killed program may have left the line high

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

    def clear(self, code: str | None = None) -> None:
        if self._broken:
            self._reports.append(self._broken)

    def drive(self, rpm: float, lease_ms: int, deadline_s: float) -> None:
        self._step()  # a lease that has lapsed must cancel its pulse before it is renewed
        now_s = self._clock.now()
        if rpm:
            self._reports.append(ActuatorFault("no_motor"))
        elif self._armed and now_s <= deadline_s:
            self._lease_end_s = now_s + lease_ms / 1000

    def pulse(self, at_s: float | None, width_us: int, deadline_s: float) -> None:
        now_s = self._clock.now()
        due_s = now_s if at_s is None else at_s
        if refusal := self._refusal(now_s, due_s, deadline_s):
            self._reports.append(PulseReport(now_s, refusal))
            return
        self._due_s, self._width_s = due_s, width_us / 1e6
        self._step()

    def poll(self) -> list[Report]:
        self._step()
        try:
            self._port.read()  # an echo means nothing, but this is how an unplug shows
        except DeviceError as error:
            self._break(error)
        reports, self._reports = self._reports, []
        return reports

    def fileno(self) -> None:
        return None

    def close(self) -> None:
        self.disarm()
        if self._fall_s < math.inf:
            self._clock.wait(self._fall_s)
            self._write(self._codes.off)
        self._port.close()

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
            self._write(self._codes.off)
        if self._due_s < math.inf and now_s >= min(self._due_s, self._lease_end_s):
            due_s, self._due_s = self._due_s, math.inf
            self._reports.append(PulseReport(now_s, self._fire(due_s, now_s)))

    def _fire(self, due_s: float, now_s: float) -> str:
        if now_s >= self._lease_end_s:
            return "cancelled"
        if now_s - due_s > _TOLERANCE_S:
            return "late"
        if not self._write(self._codes.on):
            return "cancelled"
        self._pulses += 1
        self._rose_s, self._fall_s = now_s, now_s + self._width_s
        return "fired"

    def _write(self, code: bytes) -> bool:
        try:
            self._port.write(code)
        except DeviceError as error:
            self._break(error)
            return False
        return True

    def _break(self, error: DeviceError) -> None:
        if not self._broken:
            self._broken = ActuatorFault("controller_unplugged", error.cause)
            self._reports.append(self._broken)
