"""Exporting BDF+. Each channel's 24 bits span only its own values, so no Cyton count is lost."""

import math
import re
import unicodedata
from pathlib import Path

import numpy as np

from bcid.errors import InputError
from bcid.files import replacing
from bcid.recording import grid, marks, pieces
from bcid.recording.exports.annotations import Annotation, annotate
from bcid.recording.exports.bdf_format import BdfEncoder, Signal
from bcid.recording.readers.contents import Contents
from bcid.recording.readers.units import NO_UNIT
from bcid.recording.recording import Recording
from bcid.recording.survey import Survey

_LABEL_LENGTH = 16
_LARGEST = 9_999_999  # The header's eight characters hold this, with a sign.
# Readers take a channel with one of these names for events.
_RESERVED = ("status", "trigger", "bdf annotations", "edf annotations")
# These are bcid's own names that BDF cannot hold. docs/researcher/files.md lists them.
_SHORT_NAMES = {
    "shown_erd_percent": "shown_erd_pct",
    "shown_score_percent": "shown_score_pct",
    "trigger": "detector_trigger",
}


def write(contents: Contents, path: Path) -> list[str]:
    recording = contents.recording
    names, survey = labels(recording), Survey(recording.samples_uv)
    per_record, record_s = _record(recording.rate_hz)
    padding = -len(recording.samples_uv) % per_record
    rows = len(recording.samples_uv) + padding
    notes, warnings = annotate(recording, names, survey)
    if padding:
        notes.append(Annotation(recording.duration_s, padding / recording.rate_hz, marks.PADDING))
    signals, filled = _signals(contents, names, survey), survey.filled()
    encoder = BdfEncoder(signals, rows // per_record, per_record, record_s, map(_annotation, notes))
    with replacing(path) as partial, partial.open("wb") as file:
        file.write(encoder.header())
        for start, stop in pieces.spans(rows, "Writing", multiple_of=per_record):
            samples = np.pad(filled[start:stop], ((0, padding * (stop == rows)), (0, 0)), "edge")
            file.write(encoder.records(start // per_record, samples))
    pairs = zip(recording.channels, names, strict=True)
    changed = [f"{old} is {new}" for old, new in pairs if new not in (old, _SHORT_NAMES.get(old))]
    return warnings + [f"BDF limits the names of channels: {', '.join(changed)}."] * bool(changed)


def _signals(contents: Contents, names: tuple[str, ...], survey: Survey) -> list[Signal]:
    recording = contents.recording
    amplifier = marks.describe_amplifier(recording)
    return [
        Signal(
            name,
            marks.EXTRA if recording.channels[at] in recording.extras else amplifier,
            _ascii(unit.replace("°", "deg"))[:8] or NO_UNIT,
            *_range(name, survey.lows[at], survey.highs[at]),
        )
        for at, (name, unit) in enumerate(zip(names, contents.units, strict=True))
    ]


def labels(recording: Recording) -> tuple[str, ...]:
    """Return the channels' names in at most 16 ASCII characters that are safe in BIDS tables."""
    names = [
        _SHORT_NAMES.get(name, name) if name in recording.extras else name
        for name in recording.channels
    ]
    names = [re.sub(r"^[=+\-@\s\"]+|;", "_", _ascii(name)) or "Ch" for name in names]
    names = [f"_{name}" if name.casefold() in _RESERVED else name for name in names]
    return grid.unique_names(names, _LABEL_LENGTH)


def _ascii(text: str) -> str:
    bare = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "~" else "_" for c in bare).strip()


def _record(rate_hz: float) -> tuple[int, float]:
    """Return a data record's samples and seconds: one second, or just over at an uneven rate."""
    samples = math.ceil(rate_hz)
    return samples, float(f"{samples / rate_hz:.7g}")


def _range(name: str, lowest: float, highest: float) -> tuple[int, int]:
    low, high = np.floor(lowest), np.ceil(highest)
    if max(-low, high) >= _LARGEST:
        raise InputError(
            f"{name} reaches {max(-low, high):.3g}, which a BDF cannot hold.",
            "Correct its unit with --unit, or export .fif or .csv.",
        )
    return int(low), int(max(high, low + 1))


def _annotation(note: Annotation) -> tuple[float, float, str]:
    text = f"{note.name}@@{note.channel}" if note.channel else note.name  # MNE reads this form.
    return round(note.onset_s, 7), round(note.duration_s, 7), text
