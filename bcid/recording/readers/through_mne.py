"""The formats that MNE reads."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import edfio
import mne
import numpy as np
from mne.io.constants import FIFF

from bcid import montage
from bcid.errors import InputError
from bcid.recording import marks
from bcid.recording.readers import markers, units
from bcid.recording.readers.contents import Contents
from bcid.recording.readers.edf_header import read_edf_header
from bcid.recording.readers.options import ReadOptions
from bcid.recording.readers.sniff import identify
from bcid.recording.recording import Event, Recording

_SUFFIXES = {"EDF": ".edf", "BDF": ".bdf", "GDF": ".gdf", "FIF": ".fif"}
_SUFFIXES |= {"BrainVision": ".vhdr", "EEGLAB": ".set"}
# MNE converts these units of an EDF, and leaves the numbers of any other as they are.
_EDF_VOLTS = {"uV": 1e-6, "µV": 1e-6, "\x83\xcaV": 1e-6, "mV": 1e-3}
_TRIGGER_BITS = 0xFFFF  # BioSemi keeps the amplifier's status in the higher ones


def read(path: Path, options: ReadOptions) -> Contents:
    kind = identify(path)[1]
    try:
        with _named_as(path, _SUFFIXES[kind]) as link, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            raw = _open(link, kind)
            contents = _from_raw(path, kind, raw)
            if kind in ("EDF", "BDF"):
                contents = _with_edf_header(contents)
    except InputError:
        raise
    except Exception as error:  # MNE raises whatever its parsers trip over
        why = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"Cannot read {path} as {kind} ({why}).",
            "Check that it is a whole, continuous recording, with any files that belong to it.",
        ) from error
    stims = [at for at, kind in enumerate(raw.get_channel_types()) if kind == "stim"]
    chosen = options.markers and montage.key(options.markers)
    stims = [at for at in stims if montage.key(raw.ch_names[at]) != chosen]
    return markers.take_marker_channels(contents, stims)


@contextmanager
def _named_as(path: Path, suffix: str) -> Iterator[Path]:
    """MNE goes by the suffix, so a misnamed file is read through a link among its neighbours."""
    if path.name.endswith((suffix, ".fif.gz")):
        yield path
        return
    with TemporaryDirectory() as folder:
        link = Path(folder, path.stem + suffix)
        link.symlink_to(path.absolute())
        for neighbour in path.absolute().parent.iterdir() if suffix in (".vhdr", ".set") else ():
            if neighbour.name != link.name:
                Path(folder, neighbour.name).symlink_to(neighbour)
        yield link


def _open(path: Path, kind: str) -> Any:
    try:
        return mne.io.read_raw(path, verbose="error")
    except Exception as error:
        if kind in ("EDF", "BDF") and isinstance(error.__cause__, UnicodeDecodeError):
            return mne.io.read_raw(path, encoding="latin1", verbose="error")
        raise


def _from_raw(path: Path, kind: str, raw: Any) -> Contents:
    samples, rate_hz = np.ascontiguousarray(raw.get_data(verbose="error").T), raw.info["sfreq"]
    kinds, stated = raw.get_channel_types(), []
    for column, channel in enumerate(raw.info["chs"]):
        if kinds[column] == "stim":
            samples[:, column] = np.nan_to_num(samples[:, column]).astype(np.int64) & _TRIGGER_BITS
        in_volts = channel["unit"] == FIFF.FIFF_UNIT_V and kinds[column] != "stim"
        stated.append("V" if in_volts else units.NO_UNIT)
    inverted, full_scale_uv = marks.read_amplifier(raw.info["description"] or "")
    names = tuple(montage.tidy(name) for name in raw.ch_names)
    events, rows = _apply_annotations(raw, samples)
    recording = Recording(
        path, samples[:rows], float(rate_hz), names, events, inverted, full_scale_uv
    )
    return Contents(kind, recording, tuple(stated))


def _apply_annotations(raw: Any, samples: np.ndarray) -> tuple[tuple[Event, ...], int]:
    """Blank what is marked as missing. Returns the other events, and the rows before padding."""
    events, rows, rate_hz = [], len(samples), raw.info["sfreq"]
    notes = raw.annotations
    for onset_s, duration_s, name, channels in zip(
        notes.onset - raw.first_time, notes.duration, notes.description, notes.ch_names, strict=True
    ):
        if name not in (marks.GAP, marks.PADDING, marks.NO_VALUE):
            events.append(Event(float(onset_s), float(np.nan_to_num(duration_s)), str(name)))
            continue
        start, stop = (max(0, round(at_s * rate_hz)) for at_s in (onset_s, onset_s + duration_s))
        samples[start:stop, [raw.ch_names.index(c) for c in channels] or slice(None)] = np.nan
        if name == marks.PADDING and stop >= len(samples) - 1:
            rows = min(rows, start)
    return tuple(events), rows


def _with_edf_header(contents: Contents) -> Contents:
    recording = contents.recording
    header = read_edf_header(recording.path)
    read = edfio.read_edf if contents.format == "EDF" else edfio.read_bdf
    if header.may_have_gaps and not read(recording.path).is_continuous:
        raise InputError(
            f"{recording.path} is a discontinuous {contents.format}+, whose times MNE misreads.",
            f"Convert it to {contents.format}+C, as EDFbrowser does.",
        )
    volts = [
        _EDF_VOLTS.get(unit, 1.0) if scaled == "V" else 1.0
        for unit, scaled in zip(header.units, contents.units, strict=True)
    ]
    recording.samples_uv[...] /= volts
    inverted, full_scale_uv = marks.read_amplifier(" ".join(header.transducers))
    pairs = zip(recording.channels, header.transducers, strict=True)
    extras = tuple(name for name, transducer in pairs if transducer == marks.EXTRA)
    cut = f"The file is cut off after {recording.duration_s:g} of its {header.seconds:g} s."
    mixed = "Its channels differ in rate; the slower ones were resampled to the fastest."
    return replace(
        contents,
        recording=replace(recording, inverted=inverted, full_scale_uv=full_scale_uv, extras=extras),
        units=tuple("uV" if _EDF_VOLTS.get(unit) == 1e-6 else unit for unit in header.units),
        warnings=(cut,) * (header.seconds >= recording.duration_s + 1),
        notes=(mixed,) * header.mixed_rates,
    )
