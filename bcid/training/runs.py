"""Loading the runs to train on, and choosing their input channels."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from bcid import montage
from bcid.errors import InputError
from bcid.recording.readers import read_recording
from bcid.recording.recording import Recording
from bcid.training.options import Options

_BOARD_INPUTS = 16


def load_runs(paths: Sequence[Path | Recording], options: Options) -> list[Recording]:
    """Read paths, recordings or MNE's Raw objects, and give them one rate and one polarity."""
    if len(paths) > 1 and "{}" not in str(options.reading.events_file or "{}"):
        raise InputError(
            "One --events-file cannot hold the events of several recordings.",
            "Write {} for each recording's name, as in --events-file {}-events.csv.",
        )
    runs = [read_recording(path, options.reading) for path in paths]
    for one, other in combinations(runs, 2):
        if np.array_equal(one.samples_uv, other.samples_uv, equal_nan=True):
            raise InputError(
                f"{one.path} and {other.path} hold the same EEG, so neither can test the other.",
                "Give each recording once.",
            )
    if options.resample_hz is not None and any(run.rate_hz != options.resample_hz for run in runs):
        from bcid.recording.resample import resample  # This imports scipy.signal, which is slow.

        runs = [resample(run, options.resample_hz) for run in runs]
    if len(rates := {run.rate_hz for run in runs}) > 1:
        listed = " and ".join(f"{rate:g}" for rate in sorted(rates))
        remedy = "Add --resample with the rig's rate."
        if doubtful := [run.name for run in runs if run.rate_in_doubt]:
            remedy = (
                f"The rate of {', '.join(doubtful)} is in doubt: give the true one with --rate."
            )
        raise InputError(f"The files are at {listed} Hz.", remedy)
    runs = _with_shared_bads(_with_marks_apart(runs, options), options)
    return [_with_polarity(run, runs[0].inverted, options) for run in runs]


def _with_marks_apart(runs: list[Recording], options: Options) -> list[Recording]:
    """Rename each mark that is named like any run's cue, so that it cannot become a trial.

    A run without cues keeps the marks that the options ask for by name.
    """
    cued = {cue.name for run in runs for cue in run.cues}
    asked = {options.event or "", *(name for names in options.classes.values() for name in names)}
    return [run.with_marks_apart_from(cued if run.cues else cued - asked) for run in runs]


def _with_shared_bads(runs: list[Recording], options: Options) -> list[Recording]:
    """Mark a channel as bad in every run if it is in one, since the runs share their inputs."""
    bads = tuple(dict.fromkeys(name for run in runs for name in run.bads))
    if not bads or options.channels:
        return runs
    unmarked = input_channels(replace(runs[0], bads=()), options)
    if dropped := [name for name in unmarked if name in bads]:
        remedy = "Name the inputs with --channels to use them."
        if len(dropped) == len(unmarked):
            raise InputError("Every EEG channel is marked as bad.", remedy)
        options.reading.warn(f"Left out as marked bad: {', '.join(dropped)}. {remedy}")
    return [replace(run, bads=bads) for run in runs]


def _with_polarity(run: Recording, inverted: bool | None, options: Options) -> Recording:
    if {run.inverted, inverted} != {True, False}:
        return run
    # A cadence or an angle keeps its sign however the electrodes were wired.
    signs = np.where(np.isin(run.channels, input_channels(run, options)), -1.0, 1.0)
    return replace(run, samples_uv=run.samples_uv * signs, inverted=inverted)


def input_channels(run: Recording, options: Options) -> tuple[str, ...]:
    """Return the channels asked for, or else the EEG less the bad electrodes.

    If there are more EEG channels than a board has, and they include the default montage, only
    that montage is used.
    """
    targets = {montage.key(name) for name in options.targets}
    keys = [montage.key(name) for name in options.channels]
    if len(set(keys)) < len(keys) or targets.intersection(keys):
        raise InputError(
            "--channels names a channel twice, or one that is a --target.", "Name each only once."
        )
    signals = [name for name in run.signal_channels if montage.key(name) not in targets]
    eeg = montage.eeg_channels([name for name in signals if name not in run.non_eeg] or signals)
    if len(eeg) > _BOARD_INPUTS and set(montage.PEDALLING) <= set(eeg):
        eeg = montage.PEDALLING
    eeg = tuple(name for name in eeg if name not in (*options.left_out, *run.bads))
    return run.crop(0, 0).pick(options.channels or eeg).channels  # Cropping avoids a large copy.
