"""MNE's own format."""

from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np

from bcid.errors import InputError
from bcid.files import replacing
from bcid.recording import marks
from bcid.recording.exports.annotations import annotate, channel_types
from bcid.recording.readers.contents import Contents

_MAX_BYTES = 2_000_000_000  # beyond this MNE splits the file


def write(contents: Contents, path: Path) -> list[str]:
    recording, types = contents.recording, channel_types(contents)
    if recording.samples_uv.nbytes > _MAX_BYTES:
        raise InputError(f"{recording.path} is too long for one FIF file.", "Export .bdf.")
    info = mne.create_info(list(recording.channels), recording.rate_hz, types, verbose="error")
    info["description"] = marks.describe_amplifier(recording)
    data = np.empty(recording.samples_uv.shape[::-1])
    for column, kind in enumerate(types):
        data[column] = marks.held(recording.samples_uv[:, column]) * (1 if kind == "misc" else 1e-6)
    raw = mne.io.RawArray(data, info, verbose="error")
    notes, warnings = annotate(recording, recording.channels)
    annotations = mne.Annotations(
        [note.onset_s for note in notes],
        [note.duration_s for note in notes],
        [note.name for note in notes],
        ch_names=[[note.channel] if note.channel else [] for note in notes],
    )
    raw.set_annotations(annotations, verbose="error")
    # MNE insists on its own endings for a name.
    with (
        replacing(path) as partial,
        TemporaryDirectory(dir=path.parent, prefix=".partial-") as folder,
    ):
        raw.save(Path(folder, "raw.fif"), fmt="double", verbose="error")
        Path(folder, "raw.fif").replace(partial)
    return warnings
