"""The verbs that keep a participant's prescription and clinical log."""

import asyncio
from pathlib import Path
from typing import Any

from bcid.errors import InputError, suggest
from bcid.recording.clinical_log import append_entry, read_log
from bcid.service.daemon import preconditions, requests
from bcid.service.daemon.preconditions import require
from bcid.service.daemon.state import DaemonState
from bcid.service.messages import Message

STOP_REASONS = ("Pain", "Fatigue", "Spasm", "Felt unwell", "Asked to stop", "Equipment", "Time")


async def prescribe(daemon: DaemonState, asked: requests.Prescribe, _: object) -> None:
    """Store a new revision. This never awaits, so no session can start with the old revision."""
    if asked.settings or asked.replace:
        require(preconditions.idle(daemon))
        daemon.reread_course().prescribe(asked.settings, asked.replace)
    if preconditions.idle(daemon) is None:
        daemon.reread_course()


async def note(daemon: DaemonState, asked: requests.Note, _: object) -> Message:
    return await _add(daemon, asked, "note", text=asked.text)


async def stop_reason(daemon: DaemonState, asked: requests.StopReason, _: object) -> Message:
    return await _add(daemon, asked, "stop", reason=asked.reason)


async def rate(daemon: DaemonState, asked: requests.Rate, _: object) -> Message:
    if asked.pain is None and asked.fatigue is None:
        raise InputError("There is nothing to rate.", "Give pain, fatigue or both, from 0 to 10.")
    return await _add(daemon, asked, "rating", pain=asked.pain, fatigue=asked.fatigue)


async def score(daemon: DaemonState, asked: requests.Score, _: object) -> Message:
    names = daemon.setup.config.service.scores
    name = next((one for one in names if one.casefold() == asked.name.strip().casefold()), None)
    if name is None:
        remedy = suggest(asked.name[:80], names) if names else "Name it in service.scores first."
        raise InputError(f"The clinic has no score named {asked.name!r:.90}.", remedy)
    return await _add(daemon, asked, "score", name=name, value=asked.value)


async def log(daemon: DaemonState, asked: requests.History, _: object) -> Message:
    folder = await _folder_of(daemon, asked)
    return {"participant": folder.name, **(await asyncio.to_thread(read_log, folder))._asdict()}


async def _folder_of(daemon: DaemonState, asked: requests.History) -> Path:
    if asked.participant in (None, daemon.visit.participant):
        return daemon.visit.course.folder
    found = await asyncio.to_thread(daemon.setup.archive.look_up, asked.participant or "")
    if not found["known"]:
        raise InputError(f"There is no participant {found['code']}.", "Check the code.")
    return daemon.setup.archive.root / str(found["code"])


async def _add(daemon: DaemonState, asked: requests.History, kind: str, **fields: Any) -> Message:
    folder = await _folder_of(daemon, asked)
    plan = daemon.runner.recording.session.plan if daemon.runner.recording else None
    running = plan.folder if plan and plan.participant == folder.name else None

    def append() -> Message:
        today = daemon.setup.archive.sessions_today(folder.name)
        session = running or (today[-1] if today else None)
        return append_entry(folder, kind, session.name if session else None, **fields)

    return {"entry": await asyncio.to_thread(append)}
