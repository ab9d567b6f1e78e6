"""Reading MNE's Raw, and the file formats that MNE reads."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import edfio
import mne
import numpy as np
from mne.io.constants import FIFF

from bcid import montage
from bcid.errors import InputError
from bcid.files import reading
from bcid.recording import marks
from bcid.recording.readers import markers, source_path, stated_rate, units
from bcid.recording.readers.contents import Contents
from bcid.recording.readers.edf_header import read_edf_header
from bcid.recording.readers.options import ReadOptions
from bcid.recording.readers.sniff import identify
from bcid.recording.recording import Event, Recording
from bcid_drivers.units import uv_per

_SUFFIXES = {"EDF": ".edf", "BDF": ".bdf", "GDF": ".gdf", "FIF": ".fif"}
_SUFFIXES |= {"BrainVision": ".vhdr", "EEGLAB": ".set"}
# MNE converts these units of an EDF, and leaves the numbers of any other as they are.
_CONVERTED = {"uV": "uV", "µV": "uV", "\x83\xcaV": "uV", "mV": "mV"}
_NON_EEG = ("eog", "ecg", "emg", "bio", "resp")  # MNE's types for other voltages of the body
_TRIGGER_BITS = 0xFFFF  # BioSemi keeps the amplifier's status in the higher bits.


def read(path: Path, options: ReadOptions) -> Contents:
    kind = identify(path)[1]
    with _refusing(path, kind), _named_as(path, _suffix(path, kind)) as link:
        raw = _with_signals_restored(_open(link, kind), link, kind)
        contents = _from_raw(path, kind, raw)
        if kind in ("EDF", "BDF"):
            contents = _with_edf_header(contents)
    return _with_stim_events(contents, raw, options)


def read_raw(raw: Any, options: ReadOptions) -> Contents:
    """Read MNE's Raw as the file that it came from would be read, if it came from one."""
    path = source_path(raw)
    kind = {".edf": "EDF", ".bdf": "BDF"}.get(path.suffix.lower(), "Raw")
    with _refusing(path, kind):
        contents = _from_raw(path, kind, raw)
        if kind != "Raw" and path.is_file():  # MNE drops the header's units and polarity.
            in_file = [montage.key(name) for name in _open(path, kind).ch_names]
            signals = [
                in_file.index(key) if key in in_file and unit == "V" else None
                for key, unit in zip(map(montage.key, raw.ch_names), contents.units, strict=True)
            ]
            contents = replace(_with_edf_header(contents, signals), warnings=())
    return _with_stim_events(contents, raw, options)


@contextmanager
def _refusing(path: Path, kind: str) -> Iterator[None]:
    """Silence MNE's warnings, and turn its errors into an InputError."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # MNE's parsers raise errors of every type.
        why = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"Cannot read {path} as {kind} ({why}).",
            "Check that it is a whole, continuous recording, with any files that belong to it.",
        ) from error


def _with_stim_events(contents: Contents, raw: Any, options: ReadOptions) -> Contents:
    stims = [at for at, kind in enumerate(raw.get_channel_types()) if kind == "stim"]
    chosen = options.markers and montage.key(options.markers)
    stims = [at for at in stims if montage.key(raw.ch_names[at]) != chosen]
    return markers.take_marker_channels(contents, stims)


def _with_signals_restored(raw: Any, path: Path, kind: str) -> Any:
    """Open the file again if MNE took a signal for a trigger channel because of its name."""
    if kind not in ("EDF", "BDF", "GDF"):
        return raw
    stims = [n for n, of in zip(raw.ch_names, raw.get_channel_types(), strict=True) if of == "stim"]
    marking = [n for n in stims if markers.looks_like_markers(_codes(raw.get_data(n)[0]))]
    return raw if marking == stims else _open(path, kind, stim_channel=marking or None)


def _codes(values: np.ndarray) -> np.ndarray:
    return np.nan_to_num(values).astype(np.int64) & _TRIGGER_BITS


def _suffix(path: Path, kind: str) -> str:
    """Return the suffix that MNE needs. A V-Amp's .ahdr leaves one of its channels unlisted."""
    with reading(path) as file:
        head = file.read(4096).lower()
    if head.startswith(b"matlab 7.3") and not find_spec("pymatreader"):
        raise InputError(
            f"{path} is in MATLAB's 7.3 format, which needs the package pymatreader.",
            "Run pip install pymatreader, or save the file in MATLAB with -v7.",
        )
    from_vamp = path.suffix.lower() == ".ahdr" or re.search(rb"markerfile=.*\.amrk", head)
    return ".ahdr" if kind == "BrainVision" and from_vamp else _SUFFIXES[kind]


@contextmanager
def _named_as(path: Path, suffix: str) -> Iterator[Path]:
    """Yield the path, or a link to it with this suffix, since MNE tells formats by suffix."""
    if path.name.endswith((suffix, ".fif.gz")):
        yield path
        return
    with TemporaryDirectory() as folder:
        link = Path(folder, path.stem + suffix)
        link.symlink_to(path.absolute())
        in_parts = suffix in (".vhdr", ".ahdr", ".set")
        for neighbour in path.absolute().parent.iterdir() if in_parts else ():
            if neighbour.name != link.name:
                Path(folder, neighbour.name).symlink_to(neighbour)
        yield link


def _open(path: Path, kind: str, **options: Any) -> Any:
    try:
        return mne.io.read_raw(path, verbose="error", **options)
    except Exception as error:
        if kind in ("EDF", "BDF") and isinstance(error.__cause__, UnicodeDecodeError):
            return mne.io.read_raw(path, encoding="latin1", verbose="error", **options)
        raise


def _from_raw(path: Path, kind: str, raw: Any) -> Contents:
    samples = np.array(raw.get_data(verbose="error").T, np.float64, order="C")
    rate_hz = raw.info["sfreq"]
    kinds, stated = raw.get_channel_types(), []
    for column, channel in enumerate(raw.info["chs"]):
        if kinds[column] == "stim" and markers.looks_like_markers(_codes(samples[:, column])):
            samples[:, column] = _codes(samples[:, column])
        in_volts = channel["unit"] == FIFF.FIFF_UNIT_V and kinds[column] != "stim"
        stated.append("V" if in_volts else units.NO_UNIT)
    inverted, full_scale_uv = marks.read_amplifier(raw.info["description"] or "")
    names = tuple(montage.tidy(name) for name in raw.ch_names)
    events, rows = _apply_annotations(raw, samples)
    recording = Recording(
        path, samples[:rows], float(rate_hz), names, events, inverted, full_scale_uv
    )
    recording = replace(
        recording,
        bads=tuple(map(montage.tidy, raw.info["bads"])),
        non_eeg={name: of for name, of in zip(names, kinds, strict=True) if of in _NON_EEG},
    )
    return Contents(kind, recording, tuple(stated))


def _apply_annotations(raw: Any, samples: np.ndarray) -> tuple[tuple[Event, ...], int]:
    """Set the values marked as missing to NaN. Return the events, and the rows without padding."""
    events, rows, rate_hz = [], len(samples), raw.info["sfreq"]
    notes = raw.annotations
    for onset_s, duration_s, name, channels in zip(
        notes.onset - raw.first_time, notes.duration, notes.description, notes.ch_names, strict=True
    ):
        if name not in (marks.GAP, marks.PADDING, marks.NO_VALUE):
            events.append(
                Event(float(onset_s), float(np.nan_to_num(duration_s)), marks.unescape(str(name)))
            )
            continue
        start, stop = (max(0, round(at_s * rate_hz)) for at_s in (onset_s, onset_s + duration_s))
        samples[start:stop, [raw.ch_names.index(c) for c in channels] or slice(None)] = np.nan
        if name == marks.PADDING and stop >= len(samples) - 1:
            rows = min(rows, start)
    return tuple(events), rows


def _with_edf_header(contents: Contents, signals: Sequence[int | None] = ()) -> Contents:
    """Apply the header. `signals` gives each channel's place in it, or None for a new channel."""
    recording = contents.recording
    header = read_edf_header(recording.path)
    signals = signals or range(len(header.units))
    stated = [
        {"V": "uV"}.get(scaled, scaled) if at is None else header.units[at]
        for at, scaled in zip(signals, contents.units, strict=True)
    ]
    read = edfio.read_edf if contents.format == "EDF" else edfio.read_bdf
    if header.may_have_gaps and not read(recording.path).is_continuous:
        raise InputError(
            f"{recording.path} is a discontinuous {contents.format}+, whose times MNE misreads.",
            f"Convert it to {contents.format}+C, as EDFbrowser does.",
        )
    volts = [
        (uv_per(_CONVERTED.get(unit, "V")) or 1e6) / 1e6 if scaled == "V" else 1.0
        for unit, scaled in zip(stated, contents.units, strict=True)
    ]
    recording.samples_uv[...] /= volts
    inverted, full_scale_uv = marks.read_amplifier(" ".join(header.transducers))
    pairs = zip(recording.channels, signals, strict=True)
    extras = tuple(n for n, at in pairs if at is not None and header.transducers[at] == marks.EXTRA)
    cut = f"The file is cut off after {recording.duration_s:g} of its {header.seconds:g} s."
    speed = header.clock_speed
    other_hz = recording.rate_hz / speed if abs(speed - 1) > stated_rate.CLOCK_ERROR else None
    mixed = "Its channels differ in rate; the slower ones were resampled to the fastest."
    return replace(
        contents,
        recording=replace(
            recording,
            inverted=inverted,
            full_scale_uv=full_scale_uv,
            extras=extras,
            rate_in_doubt=bool(other_hz),
        ),
        units=tuple(_CONVERTED.get(unit, unit) for unit in stated),
        warnings=(cut,) * (header.seconds >= recording.duration_s + 1)
        + stated_rate.doubt(recording.rate_hz, other_hz),
        notes=(mixed,) * header.mixed_rates,
    )
