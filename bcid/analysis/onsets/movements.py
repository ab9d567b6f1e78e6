"""Choosing the source of a recording's movement onsets."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from bcid.analysis.events import event_onsets_s
from bcid.analysis.onsets.emg import emg_channel, find_emg_onsets
from bcid.analysis.onsets.table import read_onsets
from bcid.arrays import Floats
from bcid.config import Config
from bcid.errors import InputError
from bcid.recording.recording import Recording

MIN_MOVEMENTS = 10


class Movements(NamedTuple):
    recording: Recording
    onsets_s: Floats
    source: str  # where the onsets came from, such as "the EMG of TA"


def find_movements(
    recording: Recording,
    config: Config,
    *,
    event: str | None = None,
    table: Path | None = None,
    emg: str | None = None,
) -> Movements:
    """Return the onsets from the given source, or else from the cues' marks, or else the EMG."""
    if sum(given is not None for given in (event, table, emg)) > 1:
        raise InputError("--event, --onsets and --emg each say when the foot moved.", "Give one.")
    if table:
        return Movements(recording, read_onsets(table, recording), table.name)
    if event:
        return Movements(recording, event_onsets_s(recording, event), f"the events named {event}")
    if not emg and len(marks_s := cue_marks_s(recording)):
        return Movements(recording, marks_s, "the cues' marks")
    if channel := emg or emg_channel(recording):
        found = find_emg_onsets(recording, channel, config)
        return Movements(recording, found.onsets_s, f"the EMG of {found.muscle.name}")
    raise InputError(
        f"Nothing says when the foot moved: {recording.path} has no channel named TA or EMG.",
        "Add --emg CHANNEL, --event NAME or --onsets CSV.",
    )


def cue_marks_s(recording: Recording) -> Floats:
    """Return the times at which the person was cued to move, leaving out cues cut by a pause."""
    pauses_s = recording.onsets_s("pause")
    spans_s = [
        (cue.onset_s, cue.onset_s + cue.mark_s)
        for cue in recording.cues
        if cue.task == "dorsiflex" and cue.mark_s is not None
    ]
    return np.array(
        [mark for start, mark in spans_s if not ((start <= pauses_s) & (pauses_s < mark)).any()]
    )


def check_enough(count: int, what: str, remedy: str = "Record more: 50 is usual.") -> None:
    if count < MIN_MOVEMENTS:
        raise InputError(
            f"Too few movements: {count} {what}, and at least {MIN_MOVEMENTS} are needed.", remedy
        )
