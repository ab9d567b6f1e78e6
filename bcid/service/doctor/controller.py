"""Checking the controller's firmware, round-trip time and faults, without ever arming it."""

from collections.abc import Iterator

from bcid.loop.faults import explain
from bcid.loop.inputs import Fault
from bcid.service.doctor.finding import Finding, graded
from bcid_drivers.actuator import Actuator, ActuatorFault
from bcid_drivers.clock import Clock
from bcid_drivers.controller import ControllerLink
from bcid_drivers.wire import SAFETY_QUADRATURE

_LISTEN_S, _POLL_S = 0.6, 0.002
_SLOW_MS, _TOO_SLOW_MS = 10.0, 20.0  # These are round trips; a command may take 10 ms one way.


def check_controller(link: ControllerLink, clock: Clock) -> Iterator[Finding]:
    info = link.info
    kind = "quadrature" if link.safety and link.safety.flags & SAFETY_QUADRATURE else "one-channel"
    sensor = f"a {kind} cadence sensor" if info.edges_per_turn else "no cadence sensor"
    detail = f"Firmware {info.firmware_version}, up to {info.max_centi_rpm / 100:g} rpm, {sensor}."
    values = {"firmware_version": info.firmware_version, "sensor": bool(info.edges_per_turn)}
    if fault := _listen(link, clock):
        cause, remedy = explain(Fault(*fault))
        yield Finding("controller", "failed", f"{detail} {cause}", remedy, values)
    else:
        yield Finding("controller", "ok", detail, values=values)
    for caution in link.cautions:
        yield Finding("protection", "warning", *caution)
    round_trip_ms = link.sync.round_trip_s * 1000
    yield graded(
        "round trip",
        f"The controller answers in {round_trip_ms:.1f} ms.",
        "Plug it straight into the computer, with no USB hub.",
        warn=round_trip_ms > _SLOW_MS,
        fail=round_trip_ms > _TOO_SLOW_MS,
        round_trip_ms=round(round_trip_ms, 3),
    )


def check_plugin_actuator(link: Actuator, name: str, clock: Clock) -> Finding:
    link.begin()
    if fault := _listen(link, clock):
        return Finding("controller", "failed", *explain(Fault(*fault)))
    return Finding("controller", "ok", f"The actuator {name} is open, and reports no fault.")


def _listen(link: Actuator, clock: Clock) -> ActuatorFault | None:
    end_s = clock.now() + _LISTEN_S
    while clock.now() < end_s:
        for report in link.poll():
            if isinstance(report, ActuatorFault):
                return report
        clock.wait(clock.now() + _POLL_S)
    return None
