"""Exporting FIF, which is MNE's own format, and making MNE's Raw."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne
import numpy as np

from bcid.arrays import Floats
from bcid.errors import InputError
from bcid.file_kinds import Kind
from bcid.files import check_output, replacing, writing
from bcid.recording import marks, pieces
from bcid.recording.exports.annotations import annotate, channel_type, channel_types
from bcid.recording.readers.contents import Contents
from bcid.recording.recording import Recording
from bcid.recording.survey import Survey

_MAX_BYTES = 2**31  # A FIF file cannot be larger, so MNE continues in another.


def write(contents: Contents, path: Path) -> list[str]:
    raw, warnings = _as_lazy_raw(contents.recording, channel_types(contents))
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=path.parent, prefix=".partial-") as folder:
            # Each part holds the next one's name, and MNE insists on a suffix in lower case.
            staged = Path(folder, path.with_suffix(".fif").name)
            parts = raw.save(staged, fmt="double", split_size=_MAX_BYTES, verbose="error")
            further = [path.with_name(part.name) for part in parts[1:]]
            _check_further_parts(path, further)
            with ExitStack() as stack:  # It renames the first part last.
                for part, destination in zip(parts, [path, *further], strict=True):
                    part.replace(stack.enter_context(replacing(destination)))
    names = ", ".join(part.name for part in further)
    continued = f"A FIF file holds 2 GB, so it continues in {names}. Keep the files together."
    return warnings + [continued] * bool(further)


def _check_further_parts(path: Path, further: list[Path]) -> None:
    """Refuse to replace a file unless it continues the export that `path` holds now."""
    check_output(path, Kind.EXPORT)
    for part in filter(Path.exists, further):
        check_output(part, Kind.EXPORT)
        if not any(map(part.samefile, _parts_of(path))):
            raise InputError(
                f"{path} must continue in {part}, which already exists.", "Choose another name."
            )


def _parts_of(path: Path) -> list[Path]:
    try:
        return list(mne.io.Raw(path, on_split_missing="ignore", verbose="error").filenames)
    except (OSError, ValueError):
        return []


def as_raw(recording: Recording) -> Any:
    """Return a copy of the recording as MNE's RawArray."""
    lazy, _ = _as_lazy_raw(recording, [channel_type(recording, c) for c in recording.channels])
    raw = mne.io.RawArray(lazy.get_data(), lazy.info, verbose="error")
    return raw.set_annotations(lazy.annotations, verbose="error")


class _LazyRaw(mne.io.BaseRaw):  # type: ignore[misc]
    """MNE's Raw over a lazy array. The factors bring each channel to MNE's units."""

    def __init__(self, info: Any, samples: Floats, factors: Floats) -> None:
        extras = {"samples": samples, "factors": factors}
        super().__init__(info, last_samps=[len(samples) - 1], raw_extras=[extras], verbose="error")

    def _read_segment_file(
        self, data: Floats, channels: Any, file: int, start: int, stop: int, *_calibration: Any
    ) -> None:
        """Fill `data`, of shape (channels, samples). MNE lets this see only `_raw_extras`."""
        samples, factors = self._raw_extras[file]["samples"], self._raw_extras[file]["factors"]
        pieces.report("Writing", start, len(samples))
        for first, last in pieces.spans(stop - start):
            data[:, first:last] = (samples[start + first : start + last] * factors).T[channels]


def _as_lazy_raw(recording: Recording, types: list[str]) -> tuple[Any, list[str]]:
    """Return the recording as a Raw that is not preloaded, and warnings of what that leaves out."""
    info = mne.create_info(list(recording.channels), recording.rate_hz, types, verbose="error")
    info["description"] = marks.describe_amplifier(recording)
    info["bads"] = [name for name in recording.bads if name in recording.channels]
    survey = Survey(recording.samples_uv)
    raw = _LazyRaw(info, survey.filled(), np.where(np.equal(types, "misc"), 1, 1e-6))
    notes, warnings = annotate(recording, recording.channels, survey)
    annotations = mne.Annotations(
        [note.onset_s for note in notes],
        [note.duration_s for note in notes],
        [note.name for note in notes],
        ch_names=[[note.channel] if note.channel else [] for note in notes],
    )
    raw.set_annotations(annotations, verbose="error")
    return raw, warnings
