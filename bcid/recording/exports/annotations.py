"""Turning events and missing values into the annotations of BDF and FIF."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from bcid import montage
from bcid.recording import marks
from bcid.recording.readers.contents import Contents
from bcid.recording.readers.units import MICROVOLTS
from bcid.recording.recording import Event, Recording
from bcid.recording.survey import Survey


class Annotation(NamedTuple):
    onset_s: float
    duration_s: float
    name: str
    channel: str = ""


def annotate(
    recording: Recording, labels: Sequence[str], survey: Survey
) -> tuple[list[Annotation], list[str]]:
    """Return the events and missing values as annotations, and a warning of events left out."""
    end_s = recording.duration_s
    events, warnings = inside(recording)
    notes = [
        Annotation(min(max(onset_s, 0.0), end_s), max(0.0, duration_s), marks.escape(name))
        for onset_s, duration_s, name in events
    ]
    notes += _spans(survey.gaps, recording.rate_hz, marks.GAP)
    for name, label, missing in zip(recording.channels, labels, survey.missing, strict=True):
        mark = marks.NO_VALUE if name in recording.extras else marks.GAP
        notes += _spans(missing, recording.rate_hz, mark, label)
    return notes, warnings


def inside(recording: Recording) -> tuple[list[Event], list[str]]:
    """Return the events that lie among the samples, and a warning if there are others."""
    end_s, slack_s = recording.duration_s, 0.5 / recording.rate_hz
    events = [event for event in recording.events if -slack_s < event.onset_s < end_s + slack_s]
    outside = len(recording.events) - len(events)
    return events, [f"{outside} events lie outside the samples, and were left out."] * bool(outside)


def _spans(
    spans: list[tuple[int, int]], rate_hz: float, name: str, channel: str = ""
) -> list[Annotation]:
    return [
        Annotation(start / rate_hz, (stop - start) / rate_hz, name, channel)
        for start, stop in spans
    ]


def channel_types(contents: Contents) -> list[str]:
    """Return MNE's type for each channel."""
    pairs = zip(contents.recording.channels, contents.units, strict=True)
    return [
        channel_type(contents.recording, name) if unit == MICROVOLTS else "misc"
        for name, unit in pairs
    ]


def channel_type(recording: Recording, name: str) -> str:
    """Return MNE's type for a channel: the one that its file stated, or else by its name."""
    if name in recording.extras:
        return "misc"
    if name in recording.non_eeg:
        return recording.non_eeg[name]
    if other := re.search("eog|ecg", name.casefold()):
        return other[0]
    return "emg" if montage.is_emg(name) else "eeg"
