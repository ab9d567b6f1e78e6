"""Reading the sessions that a model may learn from."""

import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from bcid.config import Config
from bcid.decoders.model import Model
from bcid.errors import BcidError, InputError
from bcid.recording.playback import condition
from bcid.recording.readers import read_recording
from bcid.recording.readers.options import ReadOptions
from bcid.recording.recorder import FLUSH_S, STALLED_S
from bcid.recording.recording import Recording
from bcid.therapies.cued import CUED
from bcid.training.imagery.refit import MOST_TRIALS
from bcid.training.options import Options
from bcid.training.runs import input_channels

_IDENTIFYING_SAMPLES = 1000
_LEAST_CLEAN_S = 5.0
_OPENING_S = 20.0
_QUIETLY = ReadOptions(warn=lambda _: None)  # A running session would be reported as cut short.


def read_until(folder: Path, until_s: float | None) -> Recording:
    """Read a session up to the cue at `until_s`, once the recorder has written that far."""
    run = read_recording(folder, _QUIETLY)
    if until_s is None:
        return run
    before_s, deadline_s = until_s - 1e-6, time.monotonic() + 2 * STALLED_S
    while not any(cue.onset_s > before_s for cue in run.cues):
        if time.monotonic() > deadline_s:
            raise BcidError(f"The recording in {folder} is behind.", "Check the disk.")
        time.sleep(FLUSH_S)
        run = read_recording(folder, _QUIETLY)
    return replace(
        run,
        samples_uv=run.samples_uv[: round(until_s * run.rate_hz)],
        events=tuple(event for event in run.events if event.onset_s < before_s),
        cues=tuple(cue for cue in run.cues if cue.onset_s < before_s),
    )


def gather(
    earlier: Sequence[Path], newest: Recording, model: Model | None, config: Config
) -> tuple[list[Recording], list[str]]:
    """Return the recordings to fit, oldest first, and a sentence for each one that is left out."""
    runs, skipped = [newest], []
    channels = model.channels if model else input_channels(newest, Options())
    for folder in reversed(earlier):
        if sum(cue.learn for run in runs for cue in run.cues) >= MOST_TRIALS:
            break
        try:
            run = read_recording(folder, _QUIETLY)
            reason = _unsuitable(run, runs, model) or _unclean(run.pick(channels), config)
        except InputError as error:
            reason = error.cause
        if reason:
            skipped.append(f"{folder} was left out. {reason}")
        else:
            runs.append(run)
    return runs[::-1], skipped


def _unsuitable(run: Recording, newer: Sequence[Recording], model: Model | None) -> str | None:
    newest, start_uv = newer[0], run.samples_uv[:_IDENTIFYING_SAMPLES]
    if run.simulated and not newest.simulated:
        return "It is simulated, and this rig is real."
    if not _has_trials(run, model):
        return "It has no cued trials of rest and imagery."
    if run.rate_hz != newest.rate_hz:
        return f"It is at {run.rate_hz:g} Hz, and this rig is at {newest.rate_hz:g} Hz."
    if model is None and input_channels(run, Options()) != input_channels(newest, Options()):
        return "It has other channels."
    starts_uv = (other.samples_uv[:_IDENTIFYING_SAMPLES] for other in newer)
    if any(np.array_equal(start_uv, other_uv, equal_nan=True) for other_uv in starts_uv):
        return "It holds the same EEG as a later session."
    return None


def _has_trials(run: Recording, model: Model | None) -> bool:
    """Return whether the run has cued therapy's trials, or trials of the model's own classes."""
    taught = {cue.name for cue in run.cues if cue.learn}
    if run.protocol in (*CUED.calibrations, *CUED.protocols):
        return bool(taught)
    classes = model.parameters.get("classes", {}) if model else {}
    own = {name for names in classes.values() for name in names}
    moved = run.bouts_s or any(cue.rpm for cue in run.cues)
    return bool(taught) and taught == own and not moved


def _unclean(run: Recording, config: Config) -> str | None:
    # Conditioning is causal, so a clean opening settles the question without the rest of the run.
    stretches = chain(condition(run.crop(0, _OPENING_S), config), condition(run, config))
    clean = any(trusted.sum() >= _LEAST_CLEAN_S * run.rate_hz for _, _, trusted in stretches)
    return None if clean else "It has no clean EEG."
