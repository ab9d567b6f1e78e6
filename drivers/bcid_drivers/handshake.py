"""The blocking dialogue that opens a link to the controller."""

from typing import NamedTuple

from bcid_drivers.actuator import Limits
from bcid_drivers.channel import Channel
from bcid_drivers.clock import Clock
from bcid_drivers.errors import DeviceError
from bcid_drivers.port import Port
from bcid_drivers.time_sync import TimeSync
from bcid_drivers.wire import FULL_DUTY, SAFETY_SINCE_FIRMWARE, Message, Safety, Status

_TIMEOUT_S = 3.0  # Opening the port may reset the ESP32, which then has to boot.
_ATTEMPT_S = 0.25
_PINGS = 8
_GREETINGS = 3


class ControllerInfo(NamedTuple):
    """The firmware's identity and its compiled limits, in the wire's units."""

    boot_id: int
    firmware_version: int
    max_centi_rpm: int
    accel_centi_rpm_per_s: int
    max_width_us: int
    min_interval_ms: int
    max_pulses: int
    edges_per_turn: int
    max_duty: int


class Handshake:
    def __init__(self, port: Port, channel: Channel, clock: Clock) -> None:
        self._port = port
        self._channel = channel
        self._clock = clock
        self.safety: Safety | None = None  # Firmware 1 sends none.

    def run(self, limits: Limits, sync: TimeSync) -> ControllerInfo:
        """Greet the controller, which disarms it; set its limits; and learn its clock."""
        info = self._greet()
        self._configure(limits, info)
        for _ in range(_PINGS):
            (_status, controller_us), sent_s = self._exchange(Message.PING)
            sync.add(sent_s, controller_us, self._clock.now())
        return info

    def _greet(self) -> ControllerInfo:
        """Send HELLO, and repeat it if the SAFETY message that comes before INFO was lost."""
        for _ in range(_GREETINGS):
            info = ControllerInfo(*self._exchange(Message.HELLO)[0])
            if self.safety or info.firmware_version < SAFETY_SINCE_FIRMWARE:
                break
        return info

    def _configure(self, limits: Limits, info: ControllerInfo) -> None:
        fields = (
            round(limits.max_rpm * 100),
            round(limits.accel_rpm_per_s * 100),
            round(limits.duty_offset * FULL_DUTY),
            round(limits.duty_per_rpm * 100 * FULL_DUTY),
            round(limits.min_interval_s * 1000),
            limits.max_pulses,
        )
        deadline_s = self._clock.now() + _TIMEOUT_S
        while (status := self._exchange(Message.CONFIGURE, *fields)[0][0]) != Status.OK:
            # It refuses new limits while the last host's motor is still ramping down.
            if status != Status.WRONG_STATE or self._clock.now() > deadline_s:
                raise _refused(Status(status), limits, info)
            self._clock.wait(self._clock.now() + 0.1)

    def _exchange(self, message: Message, *fields: int) -> tuple[tuple[int, ...], float]:
        """Send a command until it is answered. Return the answer's fields and the sending time."""
        deadline_s = self._clock.now() + _TIMEOUT_S
        while self._clock.now() < deadline_s:
            self._channel.withdraw(message)
            self._channel.request(message, *fields)
            attempt_end_s = self._clock.now() + _ATTEMPT_S
            while self._clock.now() < attempt_end_s:
                self._clock.wait(attempt_end_s, [self._port.fileno()])
                for frame, request in self._channel.receive():
                    if frame.message is Message.SAFETY:
                        self.safety = Safety(*frame.fields)
                    elif request:
                        return frame.fields, request.sent_s
        raise DeviceError(
            f"No bcid controller answers on {self._port.name}.",
            "Check that this is the ESP32's port and that it runs the firmware of this release.",
        )


def _refused(status: Status, limits: Limits, info: ControllerInfo) -> DeviceError:
    if status is not Status.OVER_LIMIT:
        return DeviceError(f"The controller refused its limits ({status.name}).", "Reset it.")
    duty, max_duty = (
        limits.duty_offset + limits.duty_per_rpm * limits.max_rpm,
        info.max_duty / FULL_DUTY,
    )
    if duty > max_duty and limits.max_rpm * 100 <= info.max_centi_rpm:
        return DeviceError(
            f"{limits.max_rpm:g} rpm needs a duty of {duty:.1%} by the motor's map, "
            f"and the firmware allows {max_duty:.0%}.",
            "Lower motor.max_rpm, or measure the map again with bcid fit-motor.",
        )
    return DeviceError(
        f"The firmware allows at most {info.max_centi_rpm / 100:g} rpm, "
        f"{info.accel_centi_rpm_per_s / 100:g} rpm/s and {info.max_pulses} pulses, "
        f"{info.min_interval_ms / 1000:g} s or more apart.",
        "Bring [motor] and [stimulator] in the configuration within that.",
    )
