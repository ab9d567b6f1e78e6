"""The rules for starting a session, which the foreground commands and the daemon share."""

from collections.abc import Sequence
from dataclasses import replace

from bcid.errors import InputError
from bcid.service.arming import lasting_refusal
from bcid.service.folders import check_unused
from bcid.service.plan import Plan, turns_pedals
from bcid.service.staging import RigChoice
from bcid.service.suitability import emg_refusal, known_channels, suits
from bcid.therapies import Therapy, named_therapy, therapy_calibrated_by, therapy_for


def plan_session(
    draft: Plan,
    choice: RigChoice,
    protocol: str | None = None,
    therapy: str | None = None,
    attended: bool = False,
) -> Plan:
    """Complete a plan with its therapy and cues, or refuse it before any device is touched.

    An `attended` session is one that the operator's window starts. It always gets cues that suit
    its therapy, so that it ends when they do.
    """
    config, model = draft.config, draft.model
    if therapy:
        config = config.updated(therapy={"name": named_therapy(therapy).name})
    if model:
        given = therapy_for(model.policy, config)  # This raises if the therapy does not suit it.
        protocol = _attended_protocol(protocol, given, choice) if attended else protocol
    elif therapy:
        raise InputError(f"The therapy {therapy} needs a model.", "Train or choose one.")
    if draft.folder:
        check_unused(draft.folder)
    timeline = choice.timeline(protocol, config, model)
    arm = draft.arm if model or turns_pedals(timeline) else None
    # A session that does not end on a fault has an operator, who may arm it later.
    hold_cues = turns_pedals(timeline) and (arm is not None or not draft.end_on_fault)
    plan = replace(draft, config=config, timeline=timeline, arm=arm, hold_cues=hold_cues)
    check_emg(plan, None if choice.replay else known_channels(config, choice))
    if arm and (refusal := lasting_refusal(plan, arm, choice.simulated)):
        raise InputError(*refusal)
    return plan


def check_emg(plan: Plan, channels: Sequence[str] | None) -> None:
    """Refuse a calibration from which no model could be trained without an EMG channel."""
    if plan.timeline and not plan.model:
        therapy = therapy_calibrated_by(plan.timeline.name, plan.timeline.cues)
        if therapy and therapy.needs_emg and (refusal := emg_refusal(plan.config, channels)):
            raise refusal


def _attended_protocol(protocol: str | None, therapy: Therapy, choice: RigChoice) -> str | None:
    if protocol is None:
        return None if choice.replay else therapy.protocols[0]  # A replay ends with its file.
    if not suits(protocol, therapy):
        raise InputError(
            f"The cues of {protocol} do not suit the therapy {therapy.name}.",
            f"Use {therapy.protocols[0]}, or choose another therapy.",
        )
    return protocol


def uses_controller(plan: Plan, available: bool) -> bool:
    """Return whether the session opens the controller.

    A disarmed controller still reports the cadence, so one that is `available` is also opened for
    a protocol in which the pedals turn.
    """
    cues = plan.timeline.cues if plan.timeline else ()
    pedals_turn = any(cue.rpm or cue.task == "pedal" for cue in cues)
    return bool(plan.model or plan.arm or (pedals_turn and available))
