"""The cause and the remedy of every fault, in plain words."""

from typing import NamedTuple

from bcid.loop.inputs import Fault
from bcid_drivers.errors import DeviceError


class Explanation(NamedTuple):
    cause: str
    remedy: str


_THEN_CLEAR = "then clear the fault (bcid ctl clear, or start again with --clear)."
_RATE_REMEDY = (
    "Make the program that sends an LSL stream state its true rate, and calibrate again. "
    "For a board, check source.board, switch it off and on, and close other programs."
)
_BURSTS_REMEDY = (
    "Set the dongle's latency timer to 1 ms: run sudo deploy/install.sh and plug it in again, "
    "with no USB hub or virtual machine in between. Have an LSL sender push at least every 20 ms."
)

_PLUGIN_REMEDY = "Check the device and its settings, and tell the plug-in's author if it recurs."
_UNKNOWN_REMEDY = f"Look the code up in the device's manual, {_THEN_CLEAR}"

FAULTS = {
    "board_unplugged": Explanation(
        "The EEG board was unplugged.", "Plug it in again and start a new session."
    ),
    "board_silent": Explanation(
        "The EEG board stopped sending.",
        "Check its battery and switch, and bring the dongle closer to it.",
    ),
    "source_error": Explanation("The source's plug-in failed.", _PLUGIN_REMEDY),
    "electrode": Explanation(
        "An electrode gives no usable signal.",
        "Refit it, add gel, and check its lead and the reference.",
    ),
    "deadlines": Explanation(
        "Most decisions came too late to act on.",
        "Close other programs, and move the dongle away from USB hubs and radio noise.",
    ),
    "wrong_rate": Explanation("The EEG does not keep its stated rate.", _RATE_REMEDY),
    "recorder": Explanation(
        "The recording cannot be written.",
        "Free some disk space or record to a faster disk, and leave the session's folder in place.",
    ),
    "unreadable_fault": Explanation(
        "An earlier fault was never cleared.",
        f"Find its cause in the daemon's log, check the rig, {_THEN_CLEAR}",
    ),
    "not_armed": Explanation("The session could not be armed.", "Put that right and start again."),
    "controller_unplugged": Explanation(
        "The controller was unplugged.", "Plug it in again and start a new session."
    ),
    "controller_silent": Explanation(
        "The controller stopped answering.", "Check its cable and power supply."
    ),
    "controller_reset": Explanation(
        "The controller restarted.",
        "Check its power supply, keep its cable away from the motor's, and start a new session.",
    ),
    "controller_disarmed": Explanation(
        "The controller disarmed itself, because it did not hear from this computer in time.",
        "Check its cable, and close other programs.",
    ),
    "controller_overrun": Explanation(
        "The controller's own loop fell behind.",
        f"Check its power supply and that its firmware is unchanged, {_THEN_CLEAR}",
    ),
    "actuator_error": Explanation("The actuator's plug-in failed.", _PLUGIN_REMEDY),
    "lease_lapsed": Explanation(
        "The motor stopped, because commands did not reach the controller in time.",
        "Check its cable, and that no other program uses its port.",
    ),
    "no_motor": Explanation(
        "The session asked for the motor, but a trigger box or the like has none.",
        'Connect bcid\'s controller and set controller.kind = "bcid".',
    ),
    "no_stimulator": Explanation(
        "The session asked for a pulse, but the actuator has no trigger output.",
        "Name one that has in controller.kind.",
    ),
    "emergency_stop": Explanation(
        "The emergency stop was pressed, or its wire is broken.",
        f"See to the participant, release the button, {_THEN_CLEAR}",
    ),
    "stall": Explanation(
        "The pedals stalled, which can mean a spasm, or the cadence sensor gives no signal.",
        f"See to the participant's leg, free the pedals, {_THEN_CLEAR}",
    ),
    "pushed_backwards": Explanation(
        "The pedals were pushed backwards, which can mean a spasm.",
        "See to the participant's leg. If it happens at every start, swap the sensor's two "
        f"channels, {_THEN_CLEAR}",
    ),
    "sensor_hum": Explanation(
        "The cadence sensor's edges came at the rate of the mains, so they could hide a stall.",
        f"See to the participant's leg, check the sensor's wire and its pull-up, {_THEN_CLEAR}",
    ),
    "runaway": Explanation(
        "The pedals kept turning while the controller was armed and the motor was off.",
        "Unless the participant was pedalling, cut the motor's power and have both of its "
        f"switches checked, {_THEN_CLEAR}",
    ),
    "longest_run": Explanation(
        "The motor ran for as long as the controller allows without a rest.",
        f"Give the protocol longer breaks, let the participant rest, {_THEN_CLEAR}",
    ),
    "overspeed": Explanation(
        "The pedals turned much faster than they were told to.",
        f"Cut the motor's power, have its driver and duty map checked, {_THEN_CLEAR}",
    ),
}


class ReportedFaultError(DeviceError):
    """The error of a device that names the fault which it has had."""

    def __init__(self, fault: Fault) -> None:
        super().__init__(*explain(fault))
        self.fault = fault


def explain(fault: Fault) -> Explanation:
    """Return a fault's cause and remedy. One that is not bcid's own carries its texts with it."""
    if fault.code not in FAULTS and fault.remedy:
        return Explanation(fault.detail, fault.remedy)
    unknown = Explanation(f"A device reported the fault {fault.code!r}.", _UNKNOWN_REMEDY)
    cause, remedy = FAULTS.get(fault.code, unknown)
    return Explanation(f"{cause} {fault.detail}".strip(), fault.remedy or remedy)


def explain_bursts(period_s: float, budget_s: float) -> Explanation:
    """Explain a stream that is delivered in bursts, `period_s` apart."""
    return Explanation(
        f"The EEG arrives in bursts about {period_s * 1000:.0f} ms apart, so a sample can wait "
        f"that long, and the latency budget is {budget_s * 1000:g} ms.",
        _BURSTS_REMEDY,
    )


def explain_rate(stated_hz: float, true_hz: float) -> Explanation:
    """Explain a stream whose true rate is not the stated one."""
    return Explanation(
        f"The stream states {stated_hz:g} Hz, but its samples arrive at {true_hz:.0f} Hz.",
        _RATE_REMEDY,
    )
