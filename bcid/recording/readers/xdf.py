"""Reading XDF: bcid's own sessions, and LabRecorder's recordings of any LSL streams."""

from pathlib import Path

import numpy as np

from bcid import montage
from bcid.arrays import Floats
from bcid.errors import InputError, suggest
from bcid.recording import grid
from bcid.recording.layout import Stream
from bcid.recording.readers import markers, stated_rate, timing
from bcid.recording.readers.contents import Contents, numbered_channels
from bcid.recording.readers.options import ReadOptions
from bcid.recording.readers.xdf_clocks import recorder_times_s
from bcid.recording.recording import Event, Recording
from bcid.recording.session_file import SessionFile, is_session, session_of
from bcid.recording.xdf_parser import XdfFile, XdfStream, read_xdf
from bcid_drivers.units import lsl_unit


def read(path: Path, options: ReadOptions) -> Contents:
    xdf = read_xdf(path)
    if is_session(xdf) and not options.stream:
        return _from_session(session_of(path, xdf))
    return _from_streams(path, xdf, options)


def _from_session(session: SessionFile) -> Contents:
    units = [*session.streams[Stream.EEG].described("unit")]
    units += [unit for table in session.extras for unit in table.units]
    unfinished = ("The session did not end properly; this is what reached the disk.",)
    warnings = session.problems or (() if session.summary else unfinished)
    kind = "bcid session" + " (simulated rig)" * bool(session.facts.get("simulated"))
    return Contents(kind, session.lazy_recording(), tuple(units), warnings, session=session)


def _from_streams(path: Path, xdf: XdfFile, options: ReadOptions) -> Contents:
    streams = [stream for stream in xdf.streams.values() if stream.rows]
    main = _choose(path, streams, options.stream)
    rate_hz = options.rate_hz or main.rate_hz
    if not rate_hz:
        raise InputError(f"The stream {main.name} in {path} has no rate.", "Add --rate.")
    times_s = recorder_times_s(main)
    indices, _, other_hz = stated_rate.place_at_rate(times_s, rate_hz)
    warnings = stated_rate.doubt(rate_hz, other_hz)
    samples = grid.spread(path, indices, main.values)
    grid_s = timing.sampled_at_s(indices, times_s, rate_hz)
    others = [stream for stream in streams if stream is not main]
    extras = [stream for stream in others if not _holds_markers(stream)]
    names = [montage.tidy(n) for n in _labels(main, numbered_channels(main.width))]
    extra_names = [name for s in extras for name in _labels(s, (s.name or "extra",) * s.width)]
    channels = grid.unique_names(names + extra_names)
    columns = [grid.Series(recorder_times_s(s), s.values).at(grid_s) for s in extras]
    recording = Recording(
        path,
        grid.with_extras(samples, columns),
        rate_hz,
        channels,
        tuple(e for s in others if _holds_markers(s) for e in _events(s, grid_s, rate_hz)),
        extras=channels[main.width :],
        rate_in_doubt=other_hz is not None and not options.rate_hz,
    )
    units = tuple(lsl_unit(unit) for s in (main, *extras) for unit in s.described("unit"))
    empty = ", ".join(stream.name for stream in xdf.streams.values() if not stream.rows)
    notes = (f"The signal is the stream {main.name}.", *[f"Empty streams: {empty}."] * bool(empty))
    contents = Contents("XDF", recording, units, xdf.problems + warnings, notes, (indices, times_s))
    kinds = zip(names, main.described("type"), strict=True)
    marking = [at for at, kind in enumerate(kinds) if any(map(markers.is_marker_name, kind))]
    return markers.take_marker_channels(contents, [] if options.markers else marking)


def _holds_markers(stream: XdfStream) -> bool:
    named = "marker" in stream.kind.casefold() or markers.is_marker_name(stream.kind)
    if named and not stream.is_text and _is_sampled(stream):
        return markers.looks_like_markers(stream.values[:, 0])
    return stream.is_text or named or (not stream.rate_hz and not stream.kind and stream.width == 1)


def _is_sampled(stream: XdfStream) -> bool:
    """Return whether the stream keeps to its rate, as a trigger line does and markers do not."""
    return abs(timing.overall_period_s(stream.times_s) * stream.rate_hz - 1) < 0.1


def _choose(path: Path, streams: list[XdfStream], wanted: str | None) -> XdfStream:
    numeric = [stream for stream in streams if not _holds_markers(stream)]
    if wanted:
        found = [stream for stream in numeric if stream.name.casefold() == wanted.casefold()]
        if not found and wanted.isdecimal():
            found = numeric[int(wanted) - 1 : int(wanted)]
        if not found:
            remedy = suggest(wanted, [stream.name for stream in numeric])
            raise InputError(f"{path} has no stream {wanted} with samples.", remedy)
    else:
        eeg = [stream for stream in numeric if stream.kind.casefold() in ("eeg", "exg")]
        found = eeg or [stream for stream in numeric if stream.rate_hz] or numeric
    if not found:
        raise InputError(f"{path} holds no samples.", "Record again.")
    if len(found) > 1:
        listed = ", ".join(f"{numeric.index(s) + 1} ({s.name})" for s in found)
        raise InputError(
            f"{path} has several streams that could be the signal: {listed}.",
            "Choose one by its name or number with --stream.",
        )
    return found[0]


def _labels(stream: XdfStream, defaults: tuple[str, ...]) -> list[str]:
    pairs = zip(stream.described("label"), defaults, strict=True)
    return [label or default for label, default in pairs]


def _events(stream: XdfStream, grid_s: Floats, rate_hz: float) -> list[Event]:
    times_s = recorder_times_s(stream)
    onsets_s = timing.onsets_s(times_s, grid_s, rate_hz)
    if stream.is_text:
        names = [" ".join(texts).strip() for texts in stream.texts]
    elif _is_sampled(stream):
        found = markers.marker_events(stream.values[:, 0], np.arange(stream.rows), stream.rate_hz)
        return [
            e._replace(onset_s=float(onsets_s[round(e.onset_s * stream.rate_hz)])) for e in found
        ]
    else:
        names = [" ".join(f"{value:.15g}" for value in row) for row in stream.values]
    return [Event(at, 0.0, name) for at, name in zip(onsets_s.tolist(), names, strict=True) if name]
