"""The formats that MNE reads."""

from pathlib import Path

import mne

from bcid import montage
from bcid.errors import InputError
from bcid.recording.recording import Event, Recording


def read(path: Path) -> Recording:
    try:
        raw = mne.io.read_raw(path, preload=True, verbose="error")
    except Exception as error:  # MNE raises whatever its parsers trip over
        raise InputError(
            f"Cannot read {path} ({error}).", "Check that the file is whole."
        ) from error
    raw.pick([i for i, kind in enumerate(raw.get_channel_types()) if kind != "stim"])
    events = [
        Event(
            float(note["onset"] - raw.first_time), float(note["duration"]), str(note["description"])
        )
        for note in raw.annotations
    ]
    channels = tuple(montage.tidy(name) for name in raw.ch_names)
    return Recording(
        path, raw.get_data().T * 1e6, float(raw.info["sfreq"]), channels, tuple(events)
    )
