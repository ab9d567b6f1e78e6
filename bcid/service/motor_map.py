"""Measuring and fitting the duty map, the line that gives the motor's PWM duty for a cadence."""

from collections.abc import Sequence
from statistics import correlation, fmean, linear_regression
from typing import NamedTuple

from bcid.config.outputs import Motor
from bcid.errors import FaultError, InputError
from bcid.loop.faults import explain
from bcid.loop.inputs import Fault
from bcid_drivers.actuator import Actuator, ActuatorFault, Telemetry
from bcid_drivers.clock import Clock

FEWEST_READINGS = 3
_RENEW_S = 0.04
_SETTLE_S = 3.0
_LEAST_CORRELATION = 0.95


class Reading(NamedTuple):
    duty: float  # The PWM duty runs from 0 to 1.
    rpm: float  # The measured cadence is NaN if there is no sensor.


class MotorMap(NamedTuple):
    duty_offset: float
    duty_per_rpm: float
    correlation: float
    worst_error_rpm: float


def fit_map(readings: Sequence[Reading]) -> MotorMap:
    """Fit the duty map by regressing cadence on duty, since only the cadence has errors."""
    turning = [reading for reading in readings if reading.rpm > 0]  # A standstill is off the line.
    duties, rpms = [r.duty for r in turning], [r.rpm for r in turning]
    if len(set(duties)) < FEWEST_READINGS:
        raise InputError(
            f"A fit needs {FEWEST_READINGS} different duties at which the pedals turn.",
            "Take more readings.",
        )
    r = correlation(duties, rpms) if len(set(rpms)) > 1 else 0.0
    if r < _LEAST_CORRELATION:
        raise InputError(
            f"Cadence does not rise evenly with duty in these readings (r = {r:.2f}).",
            "Look for a mistyped one, a slipping belt or a loose sensor, and measure again.",
        )
    slope, intercept = linear_regression(duties, rpms)
    if intercept > 0:  # A motor cannot turn at zero duty.
        slope, intercept = linear_regression(duties, rpms, proportional=True)
    error = max(abs(slope * duty + intercept - rpm) for duty, rpm in turning)
    return MotorMap(round(abs(intercept) / slope, 4), round(1 / slope, 6), r, error)


class MotorRunner:
    """This runner turns the pedals without EEG, under the same leases and faults as a session."""

    def __init__(self, actuator: Actuator, clock: Clock, settings: Motor) -> None:
        self._actuator = actuator
        self._clock = clock
        self._settings = settings
        self._armed = False

    def reach(self, rpm: float) -> Reading:
        """Arm if need be, and return once the pedals have settled at this cadence."""
        if not self._armed:
            self._actuator.begin()  # The link may have been idle while the user typed.
            self._listen(_RENEW_S * 3, None)
            self._actuator.arm()
            self._armed = True
        self._listen(rpm / self._settings.accel_rpm_per_s + _SETTLE_S, rpm)
        return self.hold(rpm, _RENEW_S * 3)

    def hold(self, rpm: float, seconds: float) -> Reading:
        heard = self._listen(seconds, rpm)
        return Reading(fmean(t.duty for t in heard), fmean(t.measured_rpm for t in heard))

    def stop(self) -> None:
        self._actuator.disarm()
        self._armed = False

    def clear(self) -> None:
        self._actuator.clear()
        self._listen(_RENEW_S * 3, None)

    def _listen(self, seconds: float, rpm: float | None) -> list[Telemetry]:
        heard: list[Telemetry] = []
        until_s = self._clock.now() + seconds
        while (now_s := self._clock.now()) < until_s or not heard:
            if rpm is not None:
                self._actuator.drive(rpm, self._settings.lease_ms, now_s + 2 * _RENEW_S)
            self._clock.wait(now_s + _RENEW_S)
            for report in self._actuator.poll():
                if isinstance(report, ActuatorFault):
                    raise FaultError(*explain(Fault(*report)))
                if isinstance(report, Telemetry):
                    heard.append(report)
        return heard
