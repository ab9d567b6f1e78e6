"""An ordinary serial trigger box, which sets its lines from the bytes that it is sent."""

import math
from dataclasses import dataclass

from bcid_drivers.actuator import ActuatorFault, Limits, Report
from bcid_drivers.clock import Clock
from bcid_drivers.errors import DeviceError
from bcid_drivers.host_timed import HostTimedActuator
from bcid_drivers.port import Port


@dataclass(frozen=True)
class TriggerCodes:
    on: bytes = b"\x01"
    off: bytes = b"\x00"  # This is empty for a box that ends the pulse by itself.


class TriggerBox(HostTimedActuator):
    """An Actuator that owns `port`, and has no motor.

    A pulse is reported at the time its bytes were written: the box acknowledges nothing.
    """

    def __init__(self, port: Port, clock: Clock, limits: Limits, codes: TriggerCodes) -> None:
        super().__init__(clock, limits)
        self._port = port
        self._codes = codes
        port.write(codes.off)  # A killed program may have left the line high.

    def clear(self, code: str | None = None) -> None:
        if self._broken:
            self._reports.append(self._broken)

    def drive(self, rpm: float, lease_ms: int, deadline_s: float) -> None:
        if rpm:
            self._reports.append(ActuatorFault("no_motor"))
        else:
            self._renew(lease_ms, deadline_s)

    def poll(self) -> list[Report]:
        self._step()
        try:
            self._port.read()  # Any echo is ignored, but the read raises after an unplug.
        except DeviceError as error:
            self._break(ActuatorFault("controller_unplugged", error.cause))
        return super().poll()

    def close(self) -> None:
        self.disarm()
        if self._fall_s < math.inf:
            self._clock.wait(self._fall_s)
            self._end_pulse()
        self._port.close()

    def _start_pulse(self) -> bool:
        return self._write(self._codes.on)

    def _end_pulse(self) -> None:
        self._write(self._codes.off)

    def _write(self, code: bytes) -> bool:
        try:
            self._port.write(code)
        except DeviceError as error:
            self._break(ActuatorFault("controller_unplugged", error.cause))
            return False
        return True
