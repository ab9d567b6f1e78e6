"""Every fault, in plain words: what happened and what to do."""

from typing import NamedTuple

from bcid.loop.inputs import Fault


class Explanation(NamedTuple):
    cause: str
    remedy: str


FAULTS = {
    "board_unplugged": Explanation(
        "The EEG board was unplugged.", "Plug it in again and start a new session."
    ),
    "board_silent": Explanation(
        "The EEG board stopped sending.",
        "Check its battery and switch, and bring the dongle closer to it.",
    ),
    "electrode": Explanation(
        "An electrode gives no usable signal.",
        "Refit it, add gel, and check its lead and the reference.",
    ),
    "deadlines": Explanation(
        "Most decisions came too late to act on.",
        "Close other programs, and move the dongle away from USB hubs and radio noise.",
    ),
    "recorder": Explanation(
        "The recording cannot be written.", "Free some disk space, or record to a faster disk."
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
        "Check its power supply, and keep its cable away from the motor's.",
    ),
    "controller_disarmed": Explanation(
        "The controller disarmed itself, because it did not hear from this computer in time.",
        "Check its cable, and close other programs.",
    ),
    "emergency_stop": Explanation(
        "The emergency stop was pressed, or its wire is broken.",
        "See to the participant, release the button, then clear the fault.",
    ),
    "stall": Explanation(
        "The pedals stalled, which can mean a spasm.",
        "See to the participant's leg, free the pedals, then clear the fault.",
    ),
    "overspeed": Explanation(
        "The pedals turned faster than the limit.",
        "Cut the motor's power and have its driver and duty map checked.",
    ),
}


def explain(fault: Fault) -> Explanation:
    cause, remedy = FAULTS[fault.code]
    return Explanation(f"{cause} {fault.detail}".strip(), remedy)
