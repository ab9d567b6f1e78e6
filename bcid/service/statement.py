"""Saying before a session is armed what will move, how fast and for how long."""

import math
from collections.abc import Callable, Iterator

from bcid.loop.policies import Policy
from bcid.protocols.runs import WARM_UP_CUE
from bcid.service.plan import Plan
from bcid.therapies import therapy_for


def top_rpm(plan: Plan, policy: Policy | None) -> float:
    """Return the highest cadence after any warm-up, before the operator changes the speed."""
    return min(max(_cued_rpm(plan), policy.top_rpm if policy else 0.0), plan.config.motor.max_rpm)


def describe_movement(
    plan: Plan, policy: Policy | None, driven_rpm: Callable[[float], float] | None = None
) -> str:
    """Return sentences that say what will move, how fast and for how long.

    In a running session, `driven_rpm` applies the operator's change of speed to a cadence.
    """

    def speed(rpm: float) -> str:
        return f"{driven_rpm(rpm) if driven_rpm else min(rpm, plan.config.motor.max_rpm):.0f} rpm"

    movements = list(_movements(plan, policy, speed)) or ["bcid will move nothing."]
    return " ".join([*movements, _length(plan, policy)])


def _movements(plan: Plan, policy: Policy | None, speed: Callable[[float], str]) -> Iterator[str]:
    config = plan.config
    for cue in plan.timeline.cues[:1] if plan.timeline else ():
        if cue.name == WARM_UP_CUE and cue.rpm:
            yield f"The pedals will first warm up at {speed(cue.rpm)} for {cue.duration_s:.0f} s."
    therapy = therapy_for(plan.model.policy, config) if plan.model else None
    if therapy:
        yield therapy.action
    if policy and policy.top_rpm and policy.bout_s:
        yield f"Each bout lasts {policy.bout_s:g} s at {speed(policy.top_rpm)}."
    elif policy and policy.top_rpm:
        longest_s = config.motor.max_bout_s
        yield f"Each bout lasts up to {longest_s:g} s at up to {speed(policy.top_rpm)}."
    if cued_rpm := _cued_rpm(plan):
        yield f"The cues will turn the pedals at up to {speed(cued_rpm)}."
    if therapy and "stimulator" in therapy.settings:
        pulses = min(config.mrcp.target_pulses, config.stimulator.max_pulses)
        apart_s = config.stimulator.min_interval_s
        yield f"It gives up to {pulses} pulses, at least {apart_s:g} s apart."


def _length(plan: Plan, policy: Policy | None) -> str:
    if (seconds := plan.duration_s) is None:
        return "The session has no time limit."
    if policy and policy.bout_s and plan.timeline:  # Each bout delays the later cues.
        bouts = sum(cue.task == "imagine" for cue in plan.timeline.cues)
        seconds = min(seconds + bouts * policy.bout_s, plan.seconds or math.inf)
    length = f"{math.ceil(seconds)} s" if seconds <= 90 else f"{math.ceil(seconds / 60)} minutes"
    return f"The session lasts up to {length}, not counting pauses."


def _cued_rpm(plan: Plan) -> float:
    cues = plan.timeline.cues if plan.timeline else ()
    after_warm_up = cues[1:] if cues and cues[0].name == WARM_UP_CUE else cues
    return max((cue.rpm for cue in after_warm_up), default=0.0)
