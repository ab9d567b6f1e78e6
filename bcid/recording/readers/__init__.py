"""Reading a recording of any format. Every command reads through this module."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bcid import montage
from bcid.errors import InputError
from bcid.recording.readers import markers, stated_rate, units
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
    "Raw": "bcid.recording.readers.through_mne:read_raw",
    "table": "bcid.recording.readers.tabular:read",
    **dict.fromkeys(
        ("EDF", "BDF", "GDF", "BrainVision", "FIF", "EEGLAB"),
        "bcid.recording.readers.through_mne:read",
    ),
}
MIN_RATE_HZ, MAX_RATE_HZ = 0.01, 100_000.0
_NEVER_S = 1e13


def is_raw(source: object) -> bool:
    """Return whether this is MNE's Raw. No Raw can exist unless MNE has been imported."""
    return "mne" in sys.modules and isinstance(source, sys.modules["mne"].io.BaseRaw)


def source_path(source: Any) -> Path:
    """Return the path that stands for a path, a Recording or MNE's Raw in messages."""
    if is_raw(source):
        return Path(next(filter(None, source.filenames), "Raw"))
    return source.path if isinstance(source, Recording) else source


def read_recording(source: Path | Recording, options: ReadOptions | None = None) -> Recording:
    """Read a file, a session folder, a Recording or MNE's Raw, and warn of what is doubtful."""
    return open_recording(source, options).loaded()


def open_recording(source: Path | Recording, options: ReadOptions | None = None) -> Recording:
    """Do as `read_recording` does, but leave a session's samples on the disk, in a lazy array."""
    options = options or ReadOptions()
    contents = open_contents(source, options)
    for warning in contents.warnings:
        options.warn(f"{source_path(source)}: {warning}")
    return contents.recording


def read_contents(source: Path | Recording, options: ReadOptions) -> Contents:
    """Return the recording with all that is known of its file. This prints nothing."""
    contents = open_contents(source, options)
    return replace(contents, recording=contents.recording.loaded())


def open_contents(source: Path | Recording, options: ReadOptions) -> Contents:
    """Do as `read_contents` does, but leave a session's samples on the disk, in a lazy array."""
    path = source_path(source)
    kind, contents = _open(source, options)
    if options.markers and kind != "table":  # The table reader takes markers, even as text.
        contents = markers.take_marker_channel(contents, options.markers)
    contents = stated_rate.corrected(contents, options.rate_hz)
    _check(contents.recording)
    contents = units.convert(units.find_extras(contents), options)
    if isinstance(source, Recording):  # Its first reading gave the warnings about its unit.
        contents = replace(contents, warnings=())
    if options.events_file:
        beside = str(options.events_file).replace("{}", str(path.parent / path.stem))
        contents = add_events(contents, Path(beside))
    recording = contents.recording
    events = sorted(e for e in recording.events if abs(e.onset_s) + abs(e.duration_s) < _NEVER_S)
    if timeless := len(recording.events) - len(events):
        warning = f"{timeless} events have impossible times, and were left out."
        contents = replace(contents, warnings=(*contents.warnings, warning))
    recording = replace(
        _renamed(recording, options.names),
        events=tuple(events),
        inverted=recording.inverted if options.inverted is None else options.inverted,
    )
    if contents.session:
        facts = contents.session.facts
        simulated, participant = bool(facts.get("simulated")), facts.get("participant", "")
        recording = replace(recording, simulated=simulated, participant=participant)
    elif not isinstance(source, Recording):
        contents = replace(contents, warnings=contents.warnings + _outside(recording))
    return replace(contents, recording=recording)


def _open(source: Path | Recording, options: ReadOptions) -> tuple[str, Contents]:
    """Return the source's format and its contents, which share no samples with it."""
    if isinstance(source, Recording):
        if options.unit:
            raise InputError(
                f"The recording of {source.path} has been read already, and is in microvolts.",
                "Give the unit to bcid.read, with the file.",
            )
        stated = (
            units.NO_UNIT if c in source.extras else units.MICROVOLTS for c in source.channels
        )
        copy = replace(source, samples_uv=np.array(source.samples_uv, np.float64))
        return "Recording", Contents("Recording", copy, tuple(stated))
    file, kind = (source, "Raw") if is_raw(source) else identify(source)
    return kind, look_up(READERS, kind, "reader for")(file, options)


def _check(recording: Recording) -> None:
    path, rate_hz = recording.path, recording.rate_hz
    if not (len(recording.samples_uv) and recording.signal_channels):
        raise InputError(f"{path} holds no samples.", "Record again.")
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(f"{path} has an impossible rate of {rate_hz:g} Hz.", "Correct its times.")


def _outside(recording: Recording) -> tuple[str, ...]:
    """Return a warning if events lie outside the signal."""
    slack_s, count = 0.5 / recording.rate_hz, len(recording.events)
    onsets_s = [event.onset_s for event in recording.events]
    outside_s = [at_s for at_s in onsets_s if not -slack_s < at_s < recording.duration_s + slack_s]
    if not outside_s:
        return ()
    where = f"outside the signal's {recording.duration_s:g} s, the first at {outside_s[0]:.6g} s"
    if len(outside_s) < count:
        return (f"{len(outside_s)} of its {count} events lie {where}.",)
    return (f"Its events lie wholly {where}. The markers may be on another clock than the EEG.",)


def _renamed(recording: Recording, names: tuple[str, ...]) -> Recording:
    if len(names) > (count := len(recording.signal_channels)):
        raise InputError(
            f"--names gives {len(names)} names, and {recording.path} has {count} channels.",
            "Give at most one for each.",
        )
    given = map(montage.tidy, names)
    channels = [old if old in recording.extras else next(given, old) for old in recording.channels]
    if names and len({montage.key(name) for name in channels}) < len(channels):
        raise InputError("With --names, two channels have one name.", "Name each differently.")
    new = dict(zip(recording.channels, channels, strict=True))
    return replace(
        recording,
        channels=tuple(channels),
        bads=tuple(new[name] for name in recording.bads if name in new),
        non_eeg={new[name]: kind for name, kind in recording.non_eeg.items() if name in new},
    )
