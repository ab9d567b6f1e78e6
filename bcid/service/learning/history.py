"""The next step for a participant, from the summaries of their earlier sessions."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from bcid.decoders.model import Model
from bcid.errors import InputError
from bcid.files import read_text
from bcid.loop.cued.evidence import PARAMETER
from bcid.recording import layout
from bcid.service.messages import Message
from bcid.therapies.cued import CUED
from bcid.therapies.early_stop import EARLY_STOP_PROTOCOL

QUICK_CALIBRATION, CHECK = EARLY_STOP_PROTOCOL, "imagery-check"
_BROKEN_OFF = ("stopped", "fault")
_MAX_SUMMARY_BYTES = 2**20


def read_summary(folder: Path) -> Message | None:
    with suppress(InputError, ValueError, TypeError):
        return dict(json.loads(read_text(folder / layout.SUMMARY_FILE, _MAX_SUMMARY_BYTES)))
    return None


def trials_of_each(summary: Message | None) -> int:
    """Return how many trials a session had of the rarer of rest and imagery."""
    cues = (summary or {}).get("cues", {})
    return int(min(cues.get(name, {}).get("count", 0) for name in ("rest", "imagery")))


def last_finding(summary: Message | None) -> Message:
    return dict(((summary or {}).get("learning") or [{}])[-1])


def awaiting_more_trials(sessions: Sequence[Path]) -> list[Path]:
    """Return the quick calibrations since the last that passed. `sessions` go oldest first."""
    waiting: list[Path] = []
    for folder in sessions:
        if (summary := read_summary(folder)) and summary.get("protocol") == QUICK_CALIBRATION:
            waiting = [] if last_finding(summary).get("taken") else [*waiting, folder]
    return waiting


def can_learn(model: Model | None) -> bool:
    """Return whether this is a model that a check or cued therapy can refit."""
    return bool(model and model.usable and model.policy == CUED.model_policy)


def next_step(model: Model | None, today: Sequence[Message]) -> str:
    """Return what the participant needs next, from the summaries of today's sessions in order."""
    # A calibration that was broken off before its first test says nothing about the model.
    today = [one for one in today if one.get("learning") or one.get("ended") not in _BROKEN_OFF]
    newest = next((one for one in reversed(today) if one.get("protocol") in CUED.calibrations), {})
    protocol, finding = newest.get("protocol"), last_finding(newest)
    if protocol == QUICK_CALIBRATION and finding and not finding["taken"]:
        return "more trials"
    if not (model and model.usable):
        return "calibrate"
    if not can_learn(model):
        return "therapy"
    if PARAMETER not in model.parameters:
        return "calibrate" if protocol == CHECK and finding else "check"
    if protocol == CHECK:
        return "therapy" if finding and not (finding["failed"] or finding.get("weak")) else "check"
    return "therapy" if protocol else "check"
