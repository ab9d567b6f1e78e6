"""Decoding a recording, hop by hop."""

import csv
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Unpack

import numpy as np

from bcid.arrays import Floats
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.file_kinds import Kind
from bcid.files import check_output, inert, replacing
from bcid.library import values
from bcid.library.calls import public, warn
from bcid.library.opening import ReadingKeywords, Source, as_model, reading_options
from bcid.library.values import PathLike, Settings, optional
from bcid.recording.playback import Playback, answered, trial_playback
from bcid.recording.readers import open_recording, source_path
from bcid.recording.recording import Recording


class Decisions(dict[str, Floats]):
    """A dict of columns, each with one value for each hop. `pandas.DataFrame` accepts it."""

    def __init__(self, columns: Mapping[str, Floats], warnings: tuple[str, ...] = ()) -> None:
        super().__init__(columns)
        times_s, first_output, *_ = columns.values()
        self.hops = len(times_s)
        self.decided = int(np.count_nonzero(~np.isnan(first_output)))
        self.warnings = warnings

    def __repr__(self) -> str:
        return f"<Table of {', '.join(self)}: {self.hops:,} hops, {self.decided:,} with a decision>"


@public
def decode(
    model: Model | PathLike,
    file: Source,
    *,
    cue: str | int | None = None,
    resample: float | None = None,
    config: Settings = None,
    output: PathLike | None = None,
    **reading: Unpack[ReadingKeywords],
) -> Decisions:
    """Push a recording through the engine that runs live sessions, hop by hop.

    Parameters
    ----------
    model : Model | path-like
        The decoder.
    file : path-like | Recording | mne.io.Raw
        The recording. It needs the model's channels, but no events and no target channels.
    cue : str
        Take each event of this name as an imagery trial of cued therapy, as long as the event.
        This adds the column ``trigger``, which is 1 on the hop at which a trial is answered.
    resample : float
        Bring the recording to this rate in Hz, causally. This happens by itself if the model was
        trained on files that were resampled from the recording's rate.
    config : path-like | dict
        A configuration file, or a dict of its tables.
    output : path-like
        Also write the table to this CSV file.
    **reading
        The keywords of `bcid.read`.

    Returns
    -------
    table : dict of ndarray, each of shape (hops,)
        ``time_s`` is the time of the newest sample used, from the start of the recording. Then
        come ``p_<class>`` for each class, or one column for each target, or ``trigger`` (0 or 1)
        for a detector. These are NaN on a hop with no decision.

    Examples
    --------
    >>> table = bcid.decode("p01.model", "S004R14.edf")
    >>> list(table)
    ['time_s', 'p_rest', 'p_imagery']
    """
    source, decoder = values.source("file", file), as_model(model)
    rate_hz, settings = optional(values.number, "resample", resample), values.settings(config)
    event = optional(values.name, "cue", cue)
    path = optional(values.path, "output", output)
    check_output(path, Kind.DECISIONS, source_path(source))
    recording = open_recording(source, reading_options(reading))
    decoding = Decoding(decoder, recording, rate_hz, settings, event)
    rows = np.concatenate(list(decoding.rows()))
    table = Decisions(dict(zip(decoding.columns, rows.T.copy(), strict=True)), decoding.warnings)
    if path:
        write_decisions(decoding.columns, [rows], path)
    for warning in table.warnings:
        warn(warning)
    return table


class Decoding:
    """The decoding of one recording, which gives its table in pieces and counts the hops.

    `remark` is called if the recording is resampled without that being asked for.
    """

    def __init__(
        self,
        model: Model,
        recording: Recording,
        resample_hz: float | None,
        config: Config,
        cue: str | None = None,
        remark: Callable[[str], None] = lambda _: None,
    ) -> None:
        recording = recording.pick(model.channels)
        if resample_hz is None and recording.rate_hz == model.resampled_from_hz:
            resample_hz = model.rate_hz
            remark(f"Resampling from {recording.rate_hz:g} to {resample_hz:g} Hz, as in training.")
        if resample_hz is not None:
            from bcid.recording import resample as resampling  # SciPy's filters load slowly.

            recording = resampling.resample(recording, resample_hz, causal=True)
        if cue is None:
            self._playback = Playback(recording, model, config)
        else:
            self._playback = trial_playback(recording, model, config, cue)
        # A detector's outputs after its trigger are for the live view and the recording.
        self._outputs = model.outputs[: 1 if model.kind == "detector" else None]
        self._cued = cue is not None
        self.columns = ("time_s", *self._outputs, *["trigger"] * self._cued)
        self.hops = self.decided = 0

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings about the whole recording, once all its rows have been taken."""
        return self._playback.warnings

    def rows(self) -> Iterator[Floats]:
        """Yield the table in pieces of shape (hops, columns). Call this only once."""
        for trace in self._playback.traces("Decoding"):
            self.hops += len(trace.times_s)
            self.decided += int(np.count_nonzero(trace.decided))
            trigger = [np.where(trace.decided, answered(trace), np.nan)] if self._cued else []
            yield np.column_stack([trace.times_s, trace.values[:, : len(self._outputs)], *trigger])


def write_decisions(columns: tuple[str, ...], pieces: Iterable[Floats], path: Path) -> None:
    """Write the rows as CSV as they come, with empty cells on a hop with no decision."""
    template = "%.10g" + ",%.12g" * (len(columns) - 1) + "\n"
    with replacing(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerow(map(inert, columns))
        for rows in pieces:
            file.writelines((template % tuple(row)).replace("nan", "") for row in rows.tolist())
