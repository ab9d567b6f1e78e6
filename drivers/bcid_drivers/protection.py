"""Explanations of the controller's SAFETY message, and warnings about missing protection."""

import math
from typing import NamedTuple

from bcid_drivers import wire
from bcid_drivers.actuator import Limits
from bcid_drivers.handshake import ControllerInfo
from bcid_drivers.wire import Reset, Safety


class Caution(NamedTuple):
    cause: str
    remedy: str


_OLD_FIRMWARE = Caution(
    "The controller runs firmware 1. It has no longest run, no cool-down after a stall, no stall "
    "detection across bouts, no pulse budget and no check for false sensor edges or a runaway "
    "at rest. It forgets its faults in a reset, and an emergency stop during another fault.",
    "Flash the firmware of this release.",
)
_FIRMWARE_REMEDY = "Flash the firmware of this release again, and report it if it recurs."
_RESETS: dict[int, Caution] = {
    Reset.POWER_ON: Caution(
        "Its power was cut, or its enable pin was pulled low by the button or the serial port.",
        "Check its cable, close other programs that use its port, and start a new session.",
    ),
    Reset.EXTERNAL: Caution(
        "Its reset button was pressed, or a program opened its port.",
        "Close other programs that use its port, and start a new session.",
    ),
    Reset.SOFTWARE: Caution("Its own software asked for the restart.", _FIRMWARE_REMEDY),
    Reset.CRASH: Caution("Its firmware crashed.", _FIRMWARE_REMEDY),
    Reset.WATCHDOG: Caution("Its firmware hung, and its watchdog reset it.", _FIRMWARE_REMEDY),
    Reset.BROWN_OUT: Caution(
        "Its supply voltage dropped (a brown-out).",
        "Give it a supply and a cable of its own, away from the motor's, and start a new session.",
    ),
}
_ALARMING = (Reset.CRASH, Reset.WATCHDOG, Reset.BROWN_OUT)
_SHOWN_AS = {
    "pushed_backwards": "stall",
    "sensor_hum": "stall",
    "runaway": "overspeed",
    "longest_run": "controller_overrun",
}


def cautions(info: ControllerInfo, safety: Safety | None, limits: Limits) -> list[Caution]:
    """Return what a person should know about this controller before a session."""
    if safety is None:
        return [_OLD_FIRMWARE] if info.firmware_version < wire.SAFETY_SINCE_FIRMWARE else []
    found = []
    if safety.reset in _ALARMING:
        cause, remedy = _RESETS[safety.reset]
        found.append(Caution(f"The controller's last restart was not planned. {cause}", remedy))
    if safety.pulses_left < limits.max_pulses:
        cause = (
            f"The controller's pulse budget has {safety.pulses_left} pulses left, "
            f"and this session may ask for {limits.max_pulses}."
        )
        found.append(Caution(cause, "Wait before you stimulate: the budget refills with time."))
    return found


def explain_reset(safety: Safety | None) -> Caution:
    """Return the cause of a reset and its remedy, which are empty if the cause is not known."""
    return _RESETS.get(safety.reset if safety else Reset.UNKNOWN, Caution("", ""))


def exact_fault(fault: str | None, safety: Safety | None) -> str | None:
    """Return the cause in SAFETY if it is a kind of TELEMETRY's fault, or else that fault."""
    cause = wire.CAUSES[safety.cause] if safety and safety.cause < len(wire.CAUSES) else None
    return cause if fault and cause and _SHOWN_AS.get(cause) == fault else fault


def explain_cooldown(safety: Safety | None) -> str:
    if not (safety and safety.cooldown_ms):
        return ""
    return f"The motor must rest for {math.ceil(safety.cooldown_ms / 1000)} s before this clears."
