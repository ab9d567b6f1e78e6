"""Labelling steps by their cues, and the baseline that predicts the targets from the cues alone."""

from collections.abc import Sequence

import numpy as np

from bcid.arrays import Bools, Floats, Ints
from bcid.errors import InputError, suggest
from bcid.protocols.cue import Cue
from bcid.recording.recording import Recording
from bcid.training.continuous.steps import Steps
from bcid.training.options import Options

_BIN_S = 0.2


def cued_segments(runs: Sequence[Recording], steps: Steps, options: Options) -> Ints | None:
    """Return each step's segment number, or None if the cues give no segments besides rest.

    Rest is 0, each other task or --class has its own number, and a step with no cue has −1.
    """
    present = sorted({cue.name for run in runs for cue in run.as_cues()})
    classes = {
        event: name.casefold() for name, events in options.classes.items() for event in events
    }
    if unknown := sorted(classes.keys() - set(present)):
        raise InputError(f"There is no event {unknown[0]!r}.", suggest(unknown[0], present))
    if not classes and not all(run.cues for run in runs):
        return None
    numbers = {"rest": 0}
    segments = np.full(len(steps.runs), -1)
    for number, run in enumerate(runs):
        for cue in run.as_cues():
            if kind := classes.get(cue.name) if classes else cue.task:
                inside = _during(steps, number, cue.onset_s, cue.end_s)
                segments[inside] = numbers.setdefault(kind, len(numbers))
    return segments if len(numbers) > 1 else None


def cue_situations(runs: Sequence[Recording], steps: Steps) -> Ints | None:
    """Return (steps, 2): each step's latest cue and the time since it in bins; None if no cues."""
    situations = np.zeros((len(steps.runs), 2), np.int64)
    numbers: dict[tuple[str, float], int] = {}
    for number, run in enumerate(runs):
        cues: Sequence[Cue] = run.as_cues()
        ends_s = [*(cue.onset_s for cue in cues[1:]), run.duration_s]
        for cue, end_s in zip(cues, ends_s, strict=False):
            inside = _during(steps, number, cue.onset_s, end_s)
            situations[inside, 0] = numbers.setdefault((cue.name, cue.task_rpm), len(numbers) + 1)
            situations[inside, 1] = (
                (steps.places[inside] + 1) * steps.step_s - cue.onset_s
            ) // _BIN_S
    return situations if numbers else None


def _during(steps: Steps, run: int, start_s: float, end_s: float) -> slice:
    first, stop = steps.runs.searchsorted([run, run + 1])
    places = np.clip(np.round(np.array([start_s, end_s]) / steps.step_s), 0, stop - first)
    return slice(*(first + places.astype(np.int64)))


def predict_from_cues(situations: Ints, training: Steps, tested: Bools) -> Floats:
    """Predict the tested steps as the mean training target at the same time after the same cue.

    A time that training never saw gets that cue's mean.
    """
    known = training.known
    targets = training.targets[known]
    estimates = np.tile(targets.mean(axis=0), (len(situations), 1))
    for keys in (situations[:, :1], situations):
        groups = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        counts = np.bincount(groups[known], minlength=groups.max() + 1)
        sums = np.zeros((len(counts), targets.shape[1]))
        np.add.at(sums, groups[known], targets)
        seen = counts[groups] > 0
        estimates[seen] = sums[groups[seen]] / counts[groups[seen], None]
    return estimates[tested]
