"""The recordings that a decoder learnt from, and the ERD or MRCP in them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from bcid.analysis.mrcp.average import average_mrcp
from bcid.analysis.mrcp.labels import label_mrcp
from bcid.analysis.mrcp.result import MrcpResult
from bcid.config import Config
from bcid.errors import InputError
from bcid.recording.readers import read_contents, source_path
from bcid.recording.recording import Event, Recording
from bcid.report import words
from bcid.report.brain import erd_blocks, mrcp_blocks
from bcid.report.page import Block, Caveat, Table
from bcid.training.imagery.trials import find_classes
from bcid.training.mrcp.calibration import calibration_runs
from bcid.training.options import Options
from bcid.training.runs import input_channels, load_runs

_MOST_EVENTS = 8


class Data:
    """The recordings behind a training or evaluation report."""

    def __init__(self, paths: Sequence[Path | Recording], options: Options, config: Config) -> None:
        self._paths, self.config = paths, config
        # Training has given the readers' warnings already.
        self.options = replace(options, reading=replace(options.reading, warn=lambda _: None))
        self._files = [read_contents(path, options.reading) for path in paths]

    @cached_property
    def runs(self) -> list[Recording]:
        return load_runs(self._paths, self.options)

    @property
    def simulated(self) -> int:
        """Return the number of recordings that come from the simulated rig."""
        return sum(file.recording.simulated for file in self._files)

    @property
    def participants(self) -> list[str]:
        return sorted({file.recording.participant for file in self._files} - {""})

    @property
    def duration_s(self) -> float:
        return sum(file.recording.duration_s for file in self._files)

    def file_blocks(self) -> Iterator[Block]:
        names = [source_path(path).absolute().name for path in self._paths]
        rows = [_row(name, file.recording) for name, file in zip(names, self._files, strict=True)]
        yield Table("The recordings.", rows, words=["Events"])
        for name, file in zip(names, self._files, strict=True):
            yield from (Caveat(f"{name}: {warning}") for warning in file.warnings)

    def erd_blocks(self) -> Iterator[Block]:
        (_, rest), *tasks = find_classes(self.runs, self.options).items()
        channels = input_channels(self.runs[0], self.options)
        joined = _join([run.pick(channels) for run in self.runs])
        yield from erd_blocks(joined, dict(tasks) | {"rest": rest}, self.config)

    def mrcp_blocks(self) -> Iterator[Block]:
        try:
            found = average_mrcp(
                calibration_runs(self.runs, self.options, self.config), self.config
            )
        except InputError as error:
            yield from mrcp_blocks(error)
            return
        name, times_s, mrcp_uv = "the average of these recordings", found.times_s, found.mrcp_uv
        labels = label_mrcp(times_s, mrcp_uv)
        yield from mrcp_blocks(
            MrcpResult(name, times_s, mrcp_uv, labels, found.inverted, found.warnings, found)
        )


def _row(name: str, recording: Recording) -> dict[str, str]:
    counts = Counter(event.name for event in recording.events).most_common()
    counts = [(event, count) for event, count in counts if not event.startswith("drawn:")]
    events = ", ".join(f"{event} ({count})" for event, count in counts[:_MOST_EVENTS])
    return {
        "File": name,
        "Length": words.clock(recording.duration_s),
        "Rate (Hz)": f"{recording.rate_hz:g}",
        "Channels": str(len(recording.signal_channels)),
        "Events": events + ", …" * (len(counts) > _MOST_EVENTS) or words.NOTHING,
    }


def _join(runs: Sequence[Recording]) -> Recording:
    """Join the runs with a second of lost samples between them, so that no trial spans two."""
    first = runs[0]
    gap = np.full((round(first.rate_hz), len(first.channels)), np.nan)
    pieces = [np.vstack([run.samples_uv, gap]) for run in runs]
    starts_s = np.cumsum([0, *map(len, pieces[:-1])]) / first.rate_hz
    events: list[Event] = [
        event._replace(onset_s=event.onset_s + start_s)
        for run, start_s in zip(runs, starts_s, strict=True)
        for event in run.events
    ]
    return replace(first, samples_uv=np.vstack(pieces), events=tuple(events), cues=())
