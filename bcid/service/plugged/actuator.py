"""The host enforces the firmware's leases and limits on a plug-in's actuator."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple

from bcid import plugins
from bcid.config import Config
from bcid.config.devices import settings_of
from bcid.loop.faults import ReportedFaultError
from bcid.service.own_devices import limits
from bcid.service.plugged.guard import Guard
from bcid_drivers.actuator import ActuatorFault, Report, Telemetry
from bcid_drivers.clock import Clock
from bcid_drivers.host_timed import HostTimedActuator

_POLL_S = 0.02


class PluginActuator(HostTimedActuator):
    """This adapter drives a plug-in's actuator. Any exception stops it and latches a fault."""

    def __init__(
        self, device_class: type[plugins.Actuator], name: str, config: Config, clock: Clock
    ) -> None:
        super().__init__(clock, limits(config))
        self._guard = Guard(name, device_class, "actuator_error")
        self._rpm = 0.0
        self._driven_s = self._polled_s = -math.inf
        self._lapsed = False
        settings = settings_of(device_class, config, "controller")
        with self._guard.calling("__init__"):
            self._device = device_class(settings)

    def arm(self) -> None:
        self._armed = self.ready

    def disarm(self) -> None:
        self._lapsed = False
        self._stop()
        super().disarm()

    def clear(self, code: str | None = None) -> None:
        if self._broken and code not in (None, self._broken.code):
            self._reports.append(self._broken)
            return
        self._broken, self._polled_s = None, -math.inf
        with self._latching("clear"):
            self._device.clear()

    def drive(self, rpm: float, lease_ms: int, deadline_s: float) -> None:
        self._end_lapsed_lease()
        renewed = self._renew(lease_ms, deadline_s)
        if not rpm:
            self._lapsed = False
            if self._rpm:
                self._send_cadence(0.0, lease_ms)
        elif self._lapsed:  # A movement whose lease ran out must not resume.
            self._reports.append(ActuatorFault("lease_lapsed"))
        elif renewed:
            since_s = self._clock.now() - self._driven_s if self._rpm else _POLL_S
            reachable_rpm = self._rpm + self._limits.accel_rpm_per_s * since_s
            self._send_cadence(min(rpm, reachable_rpm, self._limits.max_rpm), lease_ms)

    def poll(self) -> list[Report]:
        self._step()
        if self._clock.now() - self._polled_s >= _POLL_S:
            self._report_telemetry()
        self._end_lapsed_lease()
        return super().poll()

    def close(self) -> None:
        self.disarm()
        with self._guard.finishing("close"):
            self._device.close()

    def _start_pulse(self) -> bool:
        with self._latching("pulse"):
            self._device.pulse(self._width_s)
        return self._broken is None

    def _send_cadence(self, rpm: float, lease_ms: int) -> None:
        self._rpm, self._driven_s = rpm, self._clock.now()
        with self._latching("drive"):
            self._device.drive(rpm, lease_ms / 1000)

    def _report_telemetry(self) -> None:
        self._polled_s = now_s = self._clock.now()
        measured_rpm = math.nan if self._broken else self._measure()
        state = "fault" if self._broken else "armed" if self._armed else "disarmed"
        duty = math.nan  # A plug-in has no duty map.
        self._reports.append(Telemetry(now_s, state, self._rpm, measured_rpm, duty, self._pulses))

    def _measure(self) -> float:
        with self._latching("poll"):
            if (measured := self._device.poll()) is not None:
                if math.isinf(rpm := float(measured)):
                    raise ValueError("it returned an infinite cadence")
                return rpm
        return math.nan

    def _end_lapsed_lease(self) -> None:
        if self._rpm and self._clock.now() >= self._lease_end_s:
            self._lapsed = True
            self._stop()

    def _stop(self) -> None:
        self._rpm = 0.0
        with self._latching("stop"):
            self._device.stop()

    @contextmanager
    def _latching(self, method: str) -> Iterator[None]:
        try:
            with self._guard.calling(method):
                yield
        except ReportedFaultError as error:
            self._armed, self._lease_end_s = False, -math.inf
            if not self._broken:
                self._break(ActuatorFault(*astuple(error.fault)))
                self._stop()  # If `stop` itself raised the fault, this tries it once more.
