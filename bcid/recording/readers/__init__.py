"""The one door through which every command reads a recording."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from bcid import montage
from bcid.errors import InputError
from bcid.recording.readers import markers, units
from bcid.recording.readers.contents import Contents
from bcid.recording.readers.events import add_events
from bcid.recording.readers.options import ReadOptions
from bcid.recording.readers.sniff import identify
from bcid.recording.recording import Recording
from bcid.tables import look_up

# Each is called as `read(path, options)`, and imported only for a file of its format.
READERS = {
    "XDF": "bcid.recording.readers.xdf:read",
    "SD card": "bcid.recording.readers.sd_card:read",
    "table": "bcid.recording.readers.tabular:read",
    **dict.fromkeys(
        ("EDF", "BDF", "GDF", "BrainVision", "FIF", "EEGLAB"),
        "bcid.recording.readers.through_mne:read",
    ),
}
MIN_RATE_HZ, MAX_RATE_HZ = 0.01, 100_000.0
_NEVER_S = 1e13


def read_recording(path: Path, options: ReadOptions | None = None) -> Recording:
    """Read a file, or a session folder, and warn of whatever is doubtful about it."""
    options = options or ReadOptions()
    contents = read_contents(path, options)
    for warning in contents.warnings:
        options.warn(f"{path}: {warning}")
    return contents.recording


def read_contents(path: Path, options: ReadOptions) -> Contents:
    """The recording with all that is known of its file. This prints nothing."""
    file, kind = identify(path)
    contents: Contents = look_up(READERS, kind, "reader for")(file, options)
    if options.markers and kind != "table":  # a table's markers may be text
        contents = markers.take_marker_channel(contents, options.markers)
    _check(contents.recording, options)
    contents = units.convert(units.find_extras(contents), options)
    if options.events_file:
        beside = str(options.events_file).replace("{}", str(path.parent / path.stem))
        contents = add_events(contents, Path(beside))
    recording = contents.recording
    events = sorted(e for e in recording.events if abs(e.onset_s) + abs(e.duration_s) < _NEVER_S)
    if timeless := len(recording.events) - len(events):
        warning = f"{timeless} events have impossible times, and were left out."
        contents = replace(contents, warnings=(*contents.warnings, warning))
    recording = replace(
        recording,
        channels=_renamed(recording, options.names),
        events=tuple(events),
        inverted=recording.inverted if options.inverted is None else options.inverted,
    )
    return replace(contents, recording=recording)


def _check(recording: Recording, options: ReadOptions) -> None:
    path, rate_hz = recording.path, recording.rate_hz
    if not (recording.samples_uv.size and recording.signal_channels):
        raise InputError(f"{path} holds no samples.", "Record again.")
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(f"{path} has an impossible rate of {rate_hz:g} Hz.", "Correct its times.")
    if options.rate_hz and not np.isclose(options.rate_hz, rate_hz):
        raise InputError(
            f"{path} states a rate of {rate_hz:g} Hz, not {options.rate_hz:g}.",
            "Leave out --rate; --resample changes a rate.",
        )


def _renamed(recording: Recording, names: tuple[str, ...]) -> tuple[str, ...]:
    if len(names) > (count := len(recording.signal_channels)):
        raise InputError(
            f"--names gives {len(names)} names, and {recording.path} has {count} channels.",
            "Give at most one for each.",
        )
    given = map(montage.tidy, names)
    channels = [old if old in recording.extras else next(given, old) for old in recording.channels]
    if names and len({montage.key(name) for name in channels}) < len(channels):
        raise InputError("With --names, two channels have one name.", "Name each differently.")
    return tuple(channels)
