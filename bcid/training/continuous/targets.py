"""Finding each run's targets at the EEG's sample times, and refusing any that cannot be learnt."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bcid import montage
from bcid.analysis.events import event_onsets_s
from bcid.analysis.targets.envelope import SUFFIX, envelopes
from bcid.analysis.targets.series import Series, read_series, time_column
from bcid.arrays import Floats
from bcid.config import Config
from bcid.delimited import read_sheet
from bcid.errors import InputError, suggest
from bcid.protocols.cue import Cue
from bcid.recording.recording import Recording
from bcid.training.continuous.first_step import keep_first_steps
from bcid.training.options import Options
from bcid.training.runs import input_channels

MIN_S = 20.0
CADENCE, CUED_CADENCE, CUED_MOVEMENT = "cadence_rpm", "cued_rpm", "cued_movement"
_LIFTS = {"raise": (0.0, 1.0), "lower": (1.0, 0.0)}  # the leg's height at a cue's start and end
_MAX_MISSING = 0.4
_MAX_TARGETS = 64


class Targets(NamedTuple):
    names: tuple[str, ...]
    values: list[Floats]  # for each run, (samples, targets); NaN where unknown
    inputs: tuple[str, ...]  # the remaining channels, from which the targets are decoded


def find_targets(runs: Sequence[Recording], options: Options, config: Config) -> Targets:
    tables = _read_tables(runs, options)
    asked = options.targets or (tables[0].names if tables[0] else _own_targets(runs[0], options))
    if len(set(map(montage.key, asked))) < len(asked) or len(asked) > _MAX_TARGETS:
        raise InputError(
            f"A target is named twice, or there are more than {_MAX_TARGETS}.",
            "Name each once with --target.",
        )
    found = [
        [_find(name, run, table, config) for name in asked]
        for run, table in zip(runs, tables, strict=True)
    ]
    names = tuple(name for name, _ in found[0])
    values = [np.column_stack([column for _, column in of_run]) for of_run in found]
    _check(names, values, runs)
    if step_s := config.continuous.first_step_s:
        values = [keep_first_steps(*pair, step_s) for pair in zip(runs, values, strict=True)]
    sources = (*names, *(name.removesuffix(SUFFIX) for name in names), *runs[0].extras)
    if not set(map(montage.key, runs[0].channels)) - set(map(montage.key, sources)):
        raise InputError(f"{runs[0].path} has no channel but the targets.", "Give the EEG's file.")
    return Targets(names, values, input_channels(runs[0], replace(options, targets=sources)))


def _own_targets(run: Recording, options: Options) -> tuple[str, ...]:
    """Return a session's default targets: its measured non-EEG channels, or else its cued task."""
    if not any(cue.task != "rest" for cue in run.cues):
        raise InputError(
            "A continuous decoder needs something to estimate.",
            f"Name it with --target (the channels are {', '.join(run.channels)}) or --target-file.",
        )
    inputs = run.pick(options.channels or montage.eeg_channels(run.channels)).channels
    measured = [
        name + SUFFIX if montage.key(name) == "ta" or "emg" in montage.key(name) else name
        for name in sorted(run.channels, key=lambda name: name != CADENCE)
        if name not in inputs and not montage.position(name) and _varies(run.channel(name))
    ]
    cued = CUED_CADENCE if any(cue.task_rpm for cue in run.cues) else CUED_MOVEMENT
    return tuple(measured or [cued])


def _varies(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return len(known) > 0 and np.ptp(known) > 1e-9 * np.abs(known).max()


def _find(name: str, run: Recording, table: Series | None, config: Config) -> tuple[str, Floats]:
    """Return the target's name as the data spells it, and its value at each sample."""
    key, times_s = montage.key(name), np.arange(len(run.samples_uv)) / run.rate_hz
    for column, label in enumerate(table.names if table else ()):
        if table and montage.key(label) == key:
            one = Series(table.times_s, table.values[:, [column]], (label,))
            return label, one.at(times_s)[:, 0]
    for channel in run.channels:
        if montage.key(channel) == key:
            return channel, _without_spikes(run.channel(channel))
    for channel in run.channels:
        if montage.key(channel + SUFFIX) == key:
            envelope = envelopes(run.pick([channel]), config.signal.mains_hz)
            return channel + SUFFIX, envelope.values[:, 0]
    if run.cues and key in (CUED_CADENCE, CUED_MOVEMENT):
        values = np.full(len(times_s), np.nan)
        for cue in run.cues:
            during = slice(*times_s.searchsorted([cue.onset_s - 1e-9, cue.end_s]))
            values[during] = (
                cue.task_rpm if key == CUED_CADENCE else _cued_movement(cue, times_s[during])
            )
        return key, values
    known = [*(table.names if table else ()), *run.channels]
    where = f"{run.path}, or its target file," if table else run.path
    raise InputError(f"{where} has no target {name}.", suggest(name, known))


def _cued_movement(cue: Cue, times_s: Floats) -> Floats | float:
    """Return 0 at rest and 1 in a task, or the leg's cued height while it is raised or lowered.

    Raises and lowerings follow each other. As 1s they would make one long block, which the
    decoders' high-pass removes.
    """
    if cue.task in _LIFTS:
        return np.interp(times_s, (cue.onset_s, cue.end_s), _LIFTS[cue.task])
    return float(cue.task != "rest")


def _without_spikes(values: Floats) -> Floats:
    """Replace single-sample spikes, which would set the range that scores and peaks depend on."""
    values = np.where(np.isfinite(values), values, np.nan)
    if len(values) < 3 or not _varies(values):
        return values
    middle = np.median(sliding_window_view(np.pad(values, 1, "reflect"), 3), axis=1)
    usual_range = np.ptp(np.nanpercentile(values, [0.5, 99.5]))
    return np.where(np.abs(values - middle) > usual_range / 4, middle, values)


def _read_tables(runs: Sequence[Recording], options: Options) -> Sequence[Series | None]:
    paths, offsets_s = options.target_files, options.offsets_s or (0.0,)
    if not paths:
        if options.offsets_s or options.align_event:
            raise InputError("--offset and --align-event place a table.", "Add --target-file.")
        return [None] * len(runs)
    if len(paths) != len(runs) or len(offsets_s) not in (1, len(runs)):
        raise InputError(
            f"There are {len(runs)} recordings, {len(paths)} target files and "
            f"{len(options.offsets_s)} offsets.",
            "Give --target-file once per recording, in order, and --offset once or as often.",
        )
    if not all(map(math.isfinite, offsets_s)):
        raise InputError("--offset is not a finite number.", "Give it in seconds.")
    return [
        _read_table(path, run, _origin_s(run, options.align_event) + offset_s)
        for path, run, offset_s in zip(paths, runs, offsets_s * len(runs), strict=False)
    ]


def _origin_s(run: Recording, event: str | None) -> float:
    """Return the time of a table's zero, in seconds from the run's first sample."""
    if event is None:
        return -run.start_s
    return float(event_onsets_s(run, event)[0])


def _read_table(path: Path, run: Recording, shift_s: float) -> Series:
    sheet = read_sheet(path)
    if (clock := time_column(sheet)) is None:
        raise InputError(
            f"{path} has no time column.",
            "Add one named time_s. Tracked points go through bcid analyze angles first.",
        )
    columns = [
        at
        for at, name in enumerate(sheet.names)
        if name and at != clock[0] and sheet.is_numeric(at)
    ]
    if not columns:
        raise InputError(f"{path} has no numbers beside its times.", "Add a column per target.")
    table = read_series(sheet, columns, [sheet.names[at] for at in columns])
    first_s, last_s = table.times_s[[0, -1]] + shift_s
    if first_s >= run.duration_s or last_s <= 0:
        raise InputError(
            f"{path} does not overlap the EEG: it runs from {first_s:.1f} to {last_s:.1f} s after "
            f"the first sample, and the EEG lasts {run.duration_s:.1f} s.",
            "Line them up with --offset or --align-event.",
        )
    return replace(table, times_s=table.times_s + shift_s)


def _check(names: Sequence[str], values: Sequence[Floats], runs: Sequence[Recording]) -> None:
    for at, name in enumerate(names):
        for run, of_run in zip(runs, values, strict=True):
            known = np.flatnonzero(np.isfinite(of_run[:, at]))
            missing = 1 - len(known) / (np.ptp(known) + 1) if len(known) else 1.0
            if missing > _MAX_MISSING:
                raise InputError(
                    f"The target {name} is full of gaps: {missing:.0%} of it is missing for "
                    f"{run.path}, and the limit is {_MAX_MISSING:.0%}.",
                    "Measure or track it again, or choose another --target.",
                )
        if not _varies(np.concatenate([of_run[:, at] for of_run in values])):
            raise InputError(
                f"The target {name} is constant, so there is nothing to learn.",
                "Check its sensor, or choose another --target.",
            )
    known_s = sum(np.isfinite(of_run).all(axis=1).sum() for of_run in values) / runs[0].rate_hz
    if known_s < MIN_S:
        raise InputError(
            f"The target is too short: it overlaps the EEG for {known_s:.1f} s.",
            f"Training needs at least {MIN_S:g} s, and a few minutes is usual.",
        )
