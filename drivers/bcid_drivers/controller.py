"""The link to bcid's own ESP32 firmware."""

import math
from collections.abc import Callable

from bcid_drivers import protection, wire
from bcid_drivers.actuator import ActuatorFault, Limits, PulseReport, Report, Telemetry
from bcid_drivers.channel import Channel, Request
from bcid_drivers.clock import Clock, Silence
from bcid_drivers.errors import DeviceError
from bcid_drivers.handshake import Handshake
from bcid_drivers.port import Port
from bcid_drivers.time_sync import TimeSync
from bcid_drivers.wire import Frame, Message, Status

_PING_S = 0.2
_SILENT_S = 0.5  # This long without any frame is a fault.
_DEAF_S = 1.0  # This long without an answer to a ping is a fault, even if telemetry still comes.
_TRANSIT_S = 0.01  # This is added to a deadline, for USB and the line itself.
_ARM_WITHIN_S = 0.5
_GOODBYE_S = 0.25
_INHERITED = "That happened before this session began."
_BLOCKED = "The emergency stop is pressed as well, and nothing clears until it is released."


class ControllerLink:
    """The Actuator for bcid's controller. It owns `port`. After an unplug, open a new link."""

    wake_s = math.inf  # The controller times its pulses itself.

    def __init__(self, port: Port, clock: Clock, limits: Limits) -> None:
        self._port = port
        self._clock = clock
        self._limits = limits
        self._channel = Channel(port, clock)
        self._reports: list[Report] = []
        self._connect()

    def _connect(self) -> None:
        self._broken: ActuatorFault | None = None
        self._fault: str | None = None
        self._arm_by_us: int | None = None  # This is the expiry of an ARM that has yet to be sent.
        self._armed = self._answering = self._driving = self._lapsed = False
        self._channel.withdraw(*Message)
        sync = TimeSync()
        handshake = Handshake(self._port, self._channel, self._clock)
        self.info = handshake.run(self._limits, sync)
        self.safety = handshake.safety
        self.cautions = protection.cautions(self.info, self.safety, self._limits)
        self.sync = sync
        self._pinged_s = self._clock.now()
        self._seen_us = sync.to_controller_us(self._pinged_s)
        self._fired_us = 0
        self._inherits = True  # A fault predates the session until telemetry shows none.
        self._silence, self._deafness = Silence(), Silence()

    @property
    def ready(self) -> bool:
        return self._answering and self._fault is None

    def begin(self) -> None:
        self._reports.clear()
        try:
            self._connect()
        except DeviceError as error:
            self._break("controller_unplugged", error.cause)

    def arm(self) -> None:
        self._arm_by_us = self.sync.to_controller_us(self._clock.now() + _ARM_WITHIN_S)
        self._send_arm()

    def disarm(self) -> None:
        self._armed = self._driving = self._lapsed = False
        self._arm_by_us = None
        self._channel.withdraw(Message.ARM, Message.PULSE, Message.DISARM)
        self._send(self._channel.request, Message.DISARM)

    def clear(self, code: str | None = None) -> None:
        if self._broken:
            self._reports.append(self._broken)
        elif code in (None, self._fault):
            self._send(self._channel.request, Message.CLEAR, self._seen_us)
        self._fault = None  # A fault that is still latched will then be reported again.
        self._answering = False

    def drive(self, rpm: float, lease_ms: int, deadline_s: float) -> None:
        expiry_us = self.sync.to_controller_us(deadline_s + _TRANSIT_S)
        self._send(self._channel.send, Message.DRIVE, expiry_us, round(rpm * 100), lease_ms)
        # Fault if the lease ran out while the host was still driving. A host that knew it was late
        # would have asked for rest first.
        if rpm and self._driving and self._lapsed:
            self._reports.append(ActuatorFault("lease_lapsed"))
        self._driving = rpm > 0

    def pulse(self, at_s: float | None, width_us: int, deadline_s: float) -> None:
        expiry_us = self.sync.to_controller_us(deadline_s + _TRANSIT_S)
        at_us = 0 if at_s is None else self.sync.to_controller_us(at_s)
        self._send(self._channel.request, Message.PULSE, expiry_us, at_us, width_us)

    def poll(self) -> list[Report]:
        if not self._broken:
            try:
                self._receive()
                self._keep_alive()
            except DeviceError as error:
                self._break("controller_unplugged", error.cause)
        reports, self._reports = self._reports, []
        return reports

    def fileno(self) -> int | None:
        """Return the port only while an answer is awaited. Telemetry can wait for the next hop."""
        return self._port.fileno() if self._channel.is_waiting and not self._broken else None

    def close(self) -> None:
        self.disarm()
        until_s = self._clock.now() + _GOODBYE_S
        while self._channel.awaits(Message.DISARM) and not self._broken:
            if self._clock.now() >= until_s:
                break  # The lease has run out by now.
            self._clock.wait(self._clock.now() + 0.01, [self._port.fileno()])
            self.poll()
        self._break("controller_unplugged")
        self._port.close()

    def _send(self, how: Callable[..., object], message: Message, *fields: int) -> None:
        try:
            how(message, *fields)
        except DeviceError as error:
            self._break("controller_unplugged", error.cause)

    def _send_arm(self) -> None:
        """Send a waiting ARM once any DISARM is answered, since a repeat of that would undo it."""
        if self._arm_by_us is not None and not self._channel.awaits(Message.DISARM):
            expiry_us, self._arm_by_us = self._arm_by_us, None
            self._send(self._channel.request, Message.ARM, expiry_us, self.info.boot_id)

    def _receive(self) -> None:
        for frame, request in self._channel.receive():
            self._silence.reset()
            if frame.message is Message.TELEMETRY:
                self._on_telemetry(wire.Snapshot(*frame.fields))
            elif frame.message is Message.SAFETY:
                self.safety = wire.Safety(*frame.fields)
            elif frame.message is Message.PULSED:
                self._report_pulse(*frame.fields)
            elif frame.message is Message.ACK and request:
                self._on_answer(request, frame)

    def _on_answer(self, request: Request, answer: Frame) -> None:
        status, controller_us = answer.fields
        asked = request.frame.message
        if asked is Message.PING and status == Status.OK:
            self._deafness.reset()
            self.sync.add(request.sent_s, controller_us, self._clock.now())
        elif asked is Message.PULSE and status != Status.OK:
            self._report_pulse(status, controller_us)
        elif asked is Message.ARM:
            self._armed = True  # A refusal and its cause will show in the next telemetry.

    def _on_telemetry(self, seen: wire.Snapshot) -> None:
        if seen.boot_id != self.info.boot_id:
            safety = self.safety if self.safety and self.safety.boot_id == seen.boot_id else None
            self._break("controller_reset", *protection.explain_reset(safety))
            return
        self._seen_us = seen.time_us
        self._lapsed = bool(seen.flags & wire.FLAG_LAPSED)
        state = wire.STATES[seen.state]
        measured_rpm = seen.measured / 100 if seen.flags & wire.FLAG_SENSOR else math.nan
        figures = (seen.setpoint / 100, measured_rpm, seen.duty / wire.FULL_DUTY, seen.pulses)
        self._reports.append(Telemetry(self.sync.to_host_s(seen.time_us), state, *figures))
        if seen.pulses:
            self._report_pulse(Status.OK, seen.fired_us)
        if not self._channel.awaits(Message.CLEAR):  # Until then, telemetry shows the old fault.
            known = seen.fault < len(wire.FAULTS)  # A later firmware may have more faults.
            fault = wire.FAULTS[seen.fault] if known else f"firmware_{seen.fault}"
            self._follow_state(state, protection.exact_fault(fault, self.safety), seen.flags)

    def _follow_state(self, state: str, fault: str | None, flags: int) -> None:
        if fault and fault != self._fault:
            blocked = flags & wire.FLAG_STOP_OPEN and fault != "emergency_stop"
            detail = _BLOCKED if blocked else _INHERITED if self._inherits else ""
            detail = f"{detail} {protection.explain_cooldown(self.safety)}".strip()
            self._reports.append(ActuatorFault(fault, detail))
        elif self._armed and state == "disarmed":
            self._reports.append(ActuatorFault("controller_disarmed"))
        self._fault = fault
        self._inherits &= fault is not None
        self._armed &= state == "armed"
        self._answering = not self._broken

    def _report_pulse(self, status: int, controller_us: int) -> None:
        if status == Status.OK:
            if controller_us <= self._fired_us:  # Telemetry repeats the newest pulse.
                return
            self._fired_us = controller_us
        outcome = "fired" if status == Status.OK else Status(status).name.lower()
        self._reports.append(PulseReport(self.sync.to_host_s(controller_us), outcome))

    def _keep_alive(self) -> None:
        now_s = self._clock.now()
        unanswered = [frame for frame in self._channel.repeat() if frame.message != Message.PING]
        self._send_arm()
        if now_s - self._pinged_s >= _PING_S:
            self._pinged_s = now_s
            self._channel.request(Message.PING)
        silent_s, deaf_s = self._silence.length_s(now_s), self._deafness.length_s(now_s)
        if unanswered or silent_s > _SILENT_S or deaf_s > _DEAF_S:
            self._answering = False
            self._reports.append(ActuatorFault("controller_silent"))

    def _break(self, code: str, detail: str = "", remedy: str = "") -> None:
        if not self._broken:
            self._broken = ActuatorFault(code, detail, remedy)
            self._reports.append(self._broken)
        self._answering = False
