"""The steps by which the operator makes the pedals slower or faster."""

from typing import Literal

from bcid.errors import InputError
from bcid.loop.engine import SLOWEST_RPM

SpeedChange = Literal["slower", "faster"] | float

_STEP_RPM = 5.0


def changed_rpm(rpm: float, change: SpeedChange, max_rpm: float) -> float:
    """Return the new top speed. A step stops at the limits, and a number past them is refused."""
    lowest = min(SLOWEST_RPM, rpm)
    if change == "slower":
        return max(rpm - _STEP_RPM, lowest)
    if change == "faster":
        return min(rpm + _STEP_RPM, max_rpm)
    if not lowest <= change <= max_rpm:
        raise InputError(
            f"{change:g} rpm is outside this session's limits.",
            f"Choose a speed from {lowest:g} to {max_rpm:g} rpm.",
        )
    return change
