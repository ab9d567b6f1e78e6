"""BDF+. Each channel's 24 bits span just its own values, so no count of a Cyton is lost."""

import math
import re
import unicodedata
from pathlib import Path

import edfio
import numpy as np

from bcid.arrays import Floats
from bcid.errors import InputError
from bcid.files import replacing
from bcid.recording import grid, marks
from bcid.recording.exports.annotations import Annotation, annotate
from bcid.recording.readers.contents import Contents
from bcid.recording.readers.units import NO_UNIT
from bcid.recording.recording import Recording

_LABEL_LENGTH = 16
_LARGEST = 9_999_999  # what the header's eight characters hold, with a sign
_RESERVED = ("status", "trigger", "bdf annotations", "edf annotations")  # readers take for events
# These are bcid's own names that BDF cannot hold. docs/researcher/files.md lists them.
_SHORT_NAMES = {
    "shown_erd_percent": "shown_erd_pct",
    "shown_score_percent": "shown_score_pct",
    "trigger": "detector_trigger",
}


def write(contents: Contents, path: Path) -> list[str]:
    recording = contents.recording
    names = labels(recording)
    per_record, record_s = _record(recording.rate_hz)
    padding = -len(recording.samples_uv) % per_record
    notes, warnings = annotate(recording, names)
    if padding:
        notes.append(Annotation(recording.duration_s, padding / recording.rate_hz, marks.PADDING))
    signals = []
    for column, (name, unit) in enumerate(zip(names, contents.units, strict=True)):
        values = np.pad(marks.held(recording.samples_uv[:, column]), (0, padding), "edge")
        is_signal = recording.channels[column] not in recording.extras
        signal = edfio.BdfSignal(
            values,
            per_record / record_s,
            label=name,
            transducer_type=marks.describe_amplifier(recording) if is_signal else marks.EXTRA,
            physical_dimension=_ascii(unit.replace("°", "deg"))[:8] or NO_UNIT,
            physical_range=_range(name, values),
        )
        signals.append(signal)
    bdf = edfio.Bdf(signals, data_record_duration=record_s, annotations=map(_annotation, notes))
    with replacing(path) as partial:
        bdf.write(partial)
    pairs = zip(recording.channels, names, strict=True)
    changed = [f"{old} is {new}" for old, new in pairs if new not in (old, _SHORT_NAMES.get(old))]
    return warnings + [f"BDF limits the names of channels: {', '.join(changed)}."] * bool(changed)


def labels(recording: Recording) -> tuple[str, ...]:
    """At most 16 characters of ASCII, which BIDS can also list in a table without harm."""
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
    """The samples in a data record, and its length: a second, or near one for an uneven rate."""
    samples = math.ceil(rate_hz)
    return samples, float(f"{samples / rate_hz:.7g}")


def _range(name: str, values: Floats) -> tuple[int, int]:
    low, high = math.floor(values.min()), math.ceil(values.max())
    if max(-low, high) >= _LARGEST:
        raise InputError(
            f"{name} reaches {max(-low, high):.3g}, which a BDF cannot hold.",
            "Correct its unit with --unit, or export .fif or .csv.",
        )
    return low, max(high, low + 1)


def _annotation(note: Annotation) -> edfio.EdfAnnotation:
    text = f"{note.name}@@{note.channel}" if note.channel else note.name  # as MNE names a channel
    return edfio.EdfAnnotation(round(note.onset_s, 7), round(note.duration_s, 7), text)
