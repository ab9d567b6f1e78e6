"""The messages that the control socket and MQTT share, and their encoding."""

import json
import math
from typing import Any

from bcid.loop.faults import explain
from bcid.loop.inputs import Fault
from bcid.service.plan import session_kind
from bcid.service.session import Session

Message = dict[str, Any]


def encode(message: Message) -> bytes:
    """Encode a message as strict JSON, in which a number that is not finite becomes null."""
    try:
        return json.dumps(message, separators=(",", ":"), allow_nan=False).encode()
    except ValueError:
        return encode(_finite(message))


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def describe_fault(fault: Fault | None) -> Message | None:
    return {"code": fault.code, **explain(fault)._asdict()} if fault else None


def metrics(session: Session) -> Message:
    """Return a session's counters, which unlike its summary are safe to read while it runs."""
    indexer, deadlines = session.scheduler.indexer, session.scheduler.deadlines
    return {
        "time_s": round(session.engine.time_s, 3),
        "samples": indexer.received,
        "lost_samples": indexer.lost,
        "decisions": session.engine.decisions,
        "missed_deadlines": deadlines.missed,
        "latency_ms": deadlines.stages["total"].summary(),
        "motor_starts": session.tally.motor_starts,
        "pulses": session.tally.pulses,
        "sham_pulses": session.tally.sham_pulses,
    }


def kind_of(session: Session) -> str:
    plan = session.plan
    return session_kind(plan.model, bool(plan.timeline)) if plan.folder else "idle"
