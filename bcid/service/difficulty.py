"""The steps by which the operator makes cued therapy easier or harder."""

from typing import Literal

from bcid.config.therapy import EASIEST, HARDEST

Change = Literal["easier", "harder"] | float

_STEPS = (HARDEST, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, EASIEST)


def changed_share(rest_share: float, change: Change) -> float:
    """Return the new share of rest trials to answer. A step stops at the limits."""
    if change == "easier":
        return next((step for step in _STEPS if step > rest_share), EASIEST)
    if change == "harder":
        return next((step for step in reversed(_STEPS) if step < rest_share), HARDEST)
    return change
