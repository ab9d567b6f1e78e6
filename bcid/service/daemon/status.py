"""Building the daemon's status, which docs/lab/control-protocol.md describes."""

from collections.abc import Iterable
from contextlib import suppress

import bcid
from bcid.client import PROTOCOL
from bcid.errors import InputError
from bcid.loop.inputs import Arm
from bcid.loop.interlock import State
from bcid.service.arming import needed_overrides
from bcid.service.daemon import preconditions
from bcid.service.daemon.clinical_verbs import STOP_REASONS
from bcid.service.daemon.live_session import LiveSession
from bcid.service.daemon.runner import SessionRunner
from bcid.service.daemon.state import DaemonState
from bcid.service.daemon.verbs import VERBS
from bcid.service.messages import Message, describe_fault
from bcid.service.plan import session_kind
from bcid.therapies import therapy_for


def describe_status(daemon: DaemonState, link_warnings: Iterable[str]) -> Message:
    runner, visit, live = daemon.runner, daemon.visit, daemon.runner.live
    jobs = {name: job.describe() for name, job in visit.jobs.items()}
    if runner.task and runner.task.progress and jobs["electrodes"]:
        jobs["electrodes"] = jobs["electrodes"] | {"progress": runner.task.progress}
    refusals = {name: verb.waits_for(daemon) for name, verb in VERBS.items() if verb.waits_for}
    overrides = _sufficient_overrides(daemon) if refusals["arm"] else []
    damaged = visit.damaged_model
    model_warnings = [f"{damaged.cause} {damaged.remedy}"] if damaged else []
    return {
        "state": _state(runner).value,
        "fault": describe_fault(runner.fault),
        "activity": _activity(runner),
        "waiting": {name: str(why).strip() if why else None for name, why in refusals.items()},
        "can_override_chance": overrides == ["override_chance"],
        "overrides_needed": overrides,
        "devices": runner.devices.describe(),
        "participant": visit.participant,
        "similar_codes": visit.similar_codes,
        "prescription": visit.course.description,
        "therapies": daemon.offers.therapies,
        "last_check": visit.last_check,
        "blinded": daemon.setup.config.service.allocation is not None,
        "scores": daemon.setup.config.service.scores,
        "stop_reasons": STOP_REASONS,
        "model": visit.model.facts if visit.model else None,
        "damaged_model": damaged._asdict() if damaged else None,
        "therapy": _describe_therapy(daemon),
        "stream": live.stream if live else None,
        "session": _describe_session(runner.recording) if runner.recording else None,
        "last_session": runner.last_session,
        **jobs,
        "next_step": visit.next_step,
        "learning": {
            "progress": visit.learner.progress if visit.learner else None,
            "findings": visit.findings,
        },
        "simulated": daemon.setup.choice.simulated,
        "version": bcid.__version__,
        "protocol": PROTOCOL,
        "display": daemon.server.has_display,
        "rig": daemon.setup.config.service.rig,
        "warnings": [
            *model_warnings,
            *visit.course.warnings,
            *runner.thread.warnings,
            *link_warnings,
            *(live.warnings if live else ()),
        ],
    }


def _sufficient_overrides(daemon: DaemonState) -> list[str]:
    """Return the overrides with which arming would be accepted now, if there are any."""
    if (live := daemon.runner.recording) is None:
        return []
    needed = needed_overrides(live.session.plan, live.session.rig.simulated)
    return [] if preconditions.arm(daemon, Arm(**dict.fromkeys(needed, True))) else needed


def _describe_therapy(daemon: DaemonState) -> Message | None:
    """Describe the therapy that the chosen model would give, if it suits the settings."""
    with suppress(InputError):
        if chosen := daemon.visit.model:
            therapy = therapy_for(chosen.model.policy, daemon.visit.course.config)
            return {key: getattr(therapy, key) for key in ("name", "title", "action", "protocols")}
    return None


def _state(runner: SessionRunner) -> State:
    if runner.fault:
        return State.FAULT
    live = runner.recording
    return State.ARMED if live and live.session.armed else State.DISARMED


def _activity(runner: SessionRunner) -> str:
    if (task := runner.task) is None:
        return "idle"
    return task.kind if runner.recording or task.kind == "electrodes" else "starting"


def _describe_session(live: LiveSession) -> Message:
    plan, trial, score = live.session.plan, live.session.tally.trial, live.session.cued_score
    dose = plan.config.therapy
    cues = plan.timeline.cues if plan.timeline else ()
    return {
        "folder": str(plan.folder),
        "kind": session_kind(plan.model, live.cued),
        "therapy": therapy_for(plan.model.policy, plan.config).name if plan.model else None,
        "protocol": plan.timeline.name if plan.timeline else None,
        "duration_s": plan.duration_s,
        "trials": max((cue.trial for cue in cues), default=0),
        "trial": trial,
        "run": max(0, trial - 1) // dose.trials + 1 if score else None,
        "runs": dose.runs if score else None,
        "cued": score,
        "paused": live.session.pause_reason,
        "statement": live.statement,
        "rpm": live.session.rpm or None,
        "side": dose.side,
        "leased": bool(live.leases),
    }
