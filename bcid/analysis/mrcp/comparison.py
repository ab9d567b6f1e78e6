"""Testing whether an MRCP changed between two sessions by more than its test-retest variation."""

from typing import NamedTuple

from bcid.analysis.mrcp.labels import Labels

# These are the limits of repeatability between sessions of healthy people (Rashid 2019).
REPEATABILITY = {
    "bp1_s": 1.279,
    "bp1_uv": 1.99,
    "bp2_s": 0.571,
    "bp2_uv": 2.87,
    "pn_s": 0.279,
    "pn_uv": 5.03,
}


class Change(NamedTuple):
    first: float
    second: float
    change: float
    limit: float
    real: bool  # True if the change is beyond the limit of repeatability


def compare(first: Labels, second: Labels) -> dict[str, Change]:
    changes = {}
    for name, limit in REPEATABILITY.items():
        before, after = getattr(first, name), getattr(second, name)
        changes[name] = Change(before, after, after - before, limit, abs(after - before) > limit)
    return changes
