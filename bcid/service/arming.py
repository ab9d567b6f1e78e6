"""The rules for arming, which the foreground commands and the daemon share."""

from collections.abc import Callable
from dataclasses import asdict

from bcid.loop.faults import Explanation
from bcid.loop.inputs import Arm
from bcid.loop.interlock import chance_refusal
from bcid.service.plan import Plan, turns_pedals

PROTOCOL_NEEDS_ARMING = Explanation(
    "This protocol turns the pedals.", "Ask for it with arming (--arm)."
)

# A request to arm may wait this long for clean EEG, plus the length of the model's window.
_WAIT_AFTER_START_S = 10.0
_WAIT_AFTER_REQUEST_S = 3.0


def _simulated_refusal(plan: Plan, request: Arm, simulated: bool) -> Explanation | None:
    if simulated or request.override_simulated or not (plan.model and plan.model.simulated):
        return None
    return Explanation(
        "The model learnt from simulated or replayed data, and this rig is real.",
        "Train on this person's own recordings, or override this check (--override-simulated).",
    )


def _participant_refusal(plan: Plan, request: Arm, _: bool) -> Explanation | None:
    """Refuse a model that learnt from someone else. Only the daemon knows who takes part."""
    others = plan.model.others_than(plan.participant) if plan.model and plan.participant else []
    if not others or request.override_participant:
        return None
    return Explanation(
        f"The model learnt from {', '.join(others):.100}, and the participant is "
        f"{plan.participant}.",
        "Choose the right participant or model, or override this check (--override-participant).",
    )


# These are the checks on a model that an operator may override. Each gets the plan, the request and
# whether the rig is simulated. Each override is a field of `Arm`, so that it is recorded.
MERIT_CHECKS: list[Callable[[Plan, Arm, bool], Explanation | None]] = [
    lambda plan, request, _: chance_refusal(plan.model, request.override_chance),
    _simulated_refusal,
    _participant_refusal,
]


def lasting_refusal(plan: Plan, request: Arm, simulated: bool) -> Explanation | None:
    """Return a reason to refuse arming that will not clear by itself. No device is needed."""
    if plan.model is None and not turns_pedals(plan.timeline):
        return Explanation(
            "This session moves nothing: it has no model.", "Start one with a model."
        )
    return next(filter(None, (check(plan, request, simulated) for check in MERIT_CHECKS)), None)


def needed_overrides(plan: Plan, simulated: bool) -> list[str]:
    """Return the names of the overrides in `Arm` that this plan's model needs for arming."""
    granted = dict.fromkeys(asdict(Arm()), True)
    requests = {name: Arm(**granted | {name: False}) for name in granted}
    return [
        name
        for name, request in requests.items()
        if any(check(plan, request, simulated) for check in MERIT_CHECKS)
    ]


def arming_deadline_s(plan: Plan, asked_s: float) -> float:
    """Return the time on the sample clock until which a request made at `asked_s` may wait."""
    window_s = plan.model.window_s if plan.model else 0.0
    return window_s + max(_WAIT_AFTER_START_S, asked_s + _WAIT_AFTER_REQUEST_S)
