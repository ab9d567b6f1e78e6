"""The link to bcid's own ESP32 firmware."""

import math
from collections.abc import Callable

from bcid_drivers import wire
from bcid_drivers.actuator import ActuatorFault, Limits, PulseReport, Report, Telemetry
from bcid_drivers.channel import Channel, Request
from bcid_drivers.clock import Clock
from bcid_drivers.errors import DeviceError
from bcid_drivers.handshake import Handshake
from bcid_drivers.port import Port
from bcid_drivers.time_sync import TimeSync
from bcid_drivers.wire import Frame, Message, Status

_PING_S = 0.2
_SILENT_S = 0.5
_TRANSIT_S = 0.01  # allowed on top of a deadline, for USB and the line itself
_ARM_WITHIN_S = 0.5


class ControllerLink:
    """An Actuator that owns `port`. After an unplug or a reset, open a new link."""

    def __init__(self, port: Port, clock: Clock, limits: Limits) -> None:
        self._port = port
        self._clock = clock
        self._channel = Channel(port, clock)
        self._reports: list[Report] = []
        self._fault: str | None = None
        self._armed = False
        self._answering = False
        self.broken = False
        self.sync = TimeSync()
        self.info = Handshake(port, self._channel, clock).run(limits, self.sync)
        self._heard_s = self._pinged_s = clock.now()

    @property
    def ready(self) -> bool:
        return self._answering and self._fault is None

    def arm(self) -> None:
        expiry_us = self.sync.to_controller_us(self._clock.now() + _ARM_WITHIN_S)
        self._send(self._channel.request, Message.ARM, expiry_us, self.info.boot_id)

    def disarm(self) -> None:
        self._armed = False
        self._channel.withdraw(Message.ARM, Message.DISARM)
        self._send(self._channel.request, Message.DISARM)

    def clear(self) -> None:
        self._fault = None  # so that a cause which is still there is reported again
        self._answering = False
        self._send(self._channel.request, Message.CLEAR)

    def drive(self, rpm: float, lease_ms: int, deadline_s: float) -> None:
        expiry_us = self.sync.to_controller_us(deadline_s + _TRANSIT_S)
        self._send(self._channel.send, Message.DRIVE, expiry_us, round(rpm * 100), lease_ms)

    def pulse(self, at_s: float | None, width_us: int, deadline_s: float) -> None:
        expiry_us = self.sync.to_controller_us(deadline_s + _TRANSIT_S)
        at_us = 0 if at_s is None else self.sync.to_controller_us(at_s)
        self._send(self._channel.request, Message.PULSE, expiry_us, at_us, width_us)

    def poll(self) -> list[Report]:
        if not self.broken:
            try:
                self._receive()
                self._keep_alive()
            except DeviceError as error:
                self._break("controller_unplugged", error.cause)
        reports, self._reports = self._reports, []
        return reports

    def fileno(self) -> int | None:
        return None if self.broken else self._port.fileno()

    def close(self) -> None:
        self.disarm()
        self._port.close()

    def _send(self, how: Callable[..., object], message: Message, *fields: int) -> None:
        try:
            how(message, *fields)
        except DeviceError as error:
            self._break("controller_unplugged", error.cause)

    def _receive(self) -> None:
        received = self._channel.receive()
        now_s = self._clock.now()
        for frame, request in received:
            self._heard_s = now_s
            if frame.message is Message.TELEMETRY:
                self._on_telemetry(frame)
            elif frame.message is Message.PULSED:
                self._report_pulse(*frame.fields)
            elif frame.message is Message.ACK and request:
                self._on_answer(request, frame, now_s)

    def _on_answer(self, request: Request, answer: Frame, now_s: float) -> None:
        status, controller_us = answer.fields
        asked = request.frame.message
        if asked is Message.PING and status == Status.OK:
            self.sync.add(request.sent_s, controller_us, now_s)
        elif asked is Message.PULSE and status != Status.OK:
            self._report_pulse(status, controller_us)
        elif asked is Message.ARM:
            self._armed = status == Status.OK
            if not self._armed:
                self._reports.append(ActuatorFault("controller_disarmed", Status(status).name))

    def _on_telemetry(self, frame: Frame) -> None:
        boot_id, time_us, state, fault, flags, setpoint, measured, duty, pulses = frame.fields
        if boot_id != self.info.boot_id:
            self._break("controller_reset")
            return
        time_s = self.sync.to_host_s(time_us)
        measured_rpm = measured / 100 if flags & wire.FLAG_SENSOR else math.nan
        name = wire.STATES[state]
        self._reports.append(
            Telemetry(time_s, name, setpoint / 100, measured_rpm, duty / wire.FULL_DUTY, pulses)
        )
        if not self._channel.awaits(Message.CLEAR):  # or this predates the clearing
            self._answering = True
            self._follow_state(name, wire.FAULTS[fault])

    def _follow_state(self, state: str, fault: str | None) -> None:
        if fault and fault != self._fault:
            self._reports.append(ActuatorFault(fault))
        elif self._armed and state == "disarmed":
            self._reports.append(ActuatorFault("controller_disarmed"))
        self._fault = fault
        self._armed &= state == "armed"

    def _report_pulse(self, status: int, controller_us: int) -> None:
        outcome = "fired" if status == Status.OK else Status(status).name.lower()
        self._reports.append(PulseReport(self.sync.to_host_s(controller_us), outcome))

    def _keep_alive(self) -> None:
        now_s = self._clock.now()
        unanswered = [frame for frame in self._channel.repeat() if frame.message != Message.PING]
        if now_s - self._pinged_s >= _PING_S:
            self._pinged_s = now_s
            self._channel.request(Message.PING)
        if unanswered or now_s - self._heard_s > _SILENT_S:
            self._answering = False
            self._heard_s = now_s
            self._reports.append(ActuatorFault("controller_silent"))

    def _break(self, code: str, detail: str = "") -> None:
        if not self.broken:
            self._reports.append(ActuatorFault(code, detail))
        self.broken = True
        self._answering = False
