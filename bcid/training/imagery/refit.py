"""Refitting a model with new sessions, and keeping the result only if it does no worse."""

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from bcid.config import Config
from bcid.decoders.model import Model
from bcid.errors import InputError
from bcid.loop.cued.evidence import CuedTuning, read_tuning
from bcid.recording.recording import Recording
from bcid.training.imagery import cued, scores
from bcid.training.imagery.held_out import Passage, decode
from bcid.training.imagery.study import Fit, Study, prepare
from bcid.training.imagery.trials import MIN_TRIALS, Classes, Trial, interleaved
from bcid.training.options import Options
from bcid.training.trainer import Progress

MOST_TRIALS = 200  # Older recordings are left out beyond this, to bound a refit's time.
_READOUT_ARRAYS = ("centres", "gains", "shifts")
_IDENTIFYING_SAMPLES = 1000
_WEAK_AUC = 0.65


def seen_in(runs: Sequence[Recording]) -> dict[str, float]:
    """Return the seconds of each recording, keyed by a checksum of its start."""
    return {_identity(run): run.duration_s for run in runs}


def refit(
    model: Model, fit: Fit, runs: Sequence[Recording], config: Config, progress: Progress
) -> Model:
    """Fit a new model to the runs, oldest first. Return it, or `model` if that does better.

    Both are tested on the trials that `model` has never seen. For the new one, each half of those
    trials is held out in turn. `scores["refit"]` of the result says what was found.
    """
    tuning, steps = read_tuning(model), 5
    progress("Reading the sessions", 0, steps)
    study = _prepare(model, runs, config)
    halves = _halves(_unseen(model, study))
    progress("Testing the present model", 1, steps)
    before = [p for fold, half in enumerate(halves) for p in decode(model, study, half, fold)]
    after: list[Passage] = []
    for fold, half in enumerate(halves):
        progress("Testing a new model", 2 + fold, steps)
        after += decode(fit(study.without(half)), study, half, fold)
    found = _compare(tuning, before, after, study)
    if found["taken"]:
        progress("Fitting the new model", 4, steps)
        model = _inherit(model, fit(study), after, study)
    return model.with_(verdict=found["verdict"], scores=model.scores | {"refit": found})


def _identity(run: Recording) -> str:
    """Return a checksum of the run's start, which stays the same while the recording grows."""
    start_uv = np.abs(run.samples_uv[:_IDENTIFYING_SAMPLES])  # This ignores the polarity.
    return f"{zlib.crc32(np.nan_to_num(start_uv).round(3).tobytes()):08x}"


def _prepare(model: Model, runs: Sequence[Recording], config: Config) -> Study:
    classes = _classes(model, runs)
    names = {name for events in classes.values() for name in events}
    counts = np.array([sum(event.name in names for event in run.events) for run in runs])
    newer = counts[::-1].cumsum()[::-1] - counts
    recent = [
        run
        for run, own, later in zip(runs, counts, newer, strict=True)
        if own and later < MOST_TRIALS
    ]
    config = config.updated(imagery=model.parameters.get("settings", {}))
    return prepare(recent, Options(channels=model.channels, classes=classes), config)


def _classes(model: Model, runs: Sequence[Recording]) -> Classes:
    """Return the model's classes, with the therapy's own cues among their events."""
    classes: Classes = model.parameters["classes"]
    if len(classes) != 2:
        raise InputError(
            f"Only a model of two classes can be refitted, and this one has {len(classes)}.",
            "Calibrate with quick-calibration, or set therapy.learn = false.",
        )
    present = {event.name for run in runs for event in run.events}
    found = {
        name: tuple(sorted({*events, own} & present))
        for (name, events), own in zip(classes.items(), ("rest", "imagery"), strict=True)
    }
    if not all(found.values()):
        raise InputError("The sessions lack rest or imagery trials.", "Give a whole run or check.")
    return found


def _unseen(model: Model, study: Study) -> list[Trial]:
    """Return the newest recording's trials that the model has not been fitted on."""
    newest = len(study.runs) - 1
    seen_s = model.parameters.get("seen", {}).get(_identity(study.runs[newest]), 0.0)
    trials = [trial for trial in study.trials if trial.run == newest and trial.onset_s >= seen_s]
    fewest = min(sum(trial.label == label for trial in trials) for label in (0, 1))
    if fewest < MIN_TRIALS or not interleaved(trials):
        raise InputError(
            f"{study.runs[newest].path} has too few new trials to test a refit on.",
            f"Give last a session with {MIN_TRIALS} or more of each kind, in mixed order, that the "
            "model has not seen.",
        )
    return trials


def _halves(trials: Sequence[Trial]) -> list[Sequence[Trial]]:
    return [trials[: len(trials) // 2], trials[len(trials) // 2 :]]


def _compare(
    tuning: CuedTuning, before: Sequence[Passage], after: Sequence[Passage], study: Study
) -> dict[str, Any]:
    old, new = (
        scores.trial_auc(cued.follow(tuning, each, study.hop_s)) for each in (before, after)
    )
    found: dict[str, Any] = {"auc_before": old, "auc_after": new, "taken": new >= old}
    found["trials"] = sum(len(passage.trials) for passage in before)
    found["weak"] = max(old, new) < _WEAK_AUC
    return found | {"verdict": _verdict(**found)}


def _verdict(auc_before: float, auc_after: float, taken: bool, trials: int, weak: bool) -> str:
    if weak:
        opening = (
            "Imagery and rest were hard to tell apart today: check the cap, and calibrate again if "
            "it stays so."
        )
    elif auc_before < _WEAK_AUC:
        opening = "The earlier model did poorly today, and refitting it helped."
    else:
        opening = "The model tells imagery from rest today."
    choice = "The refitted model is now in use" if taken else "The earlier model stays in use"
    return (
        f"{opening} On {trials} new trials its AUC was {auc_before:.2f}, and {auc_after:.2f} when "
        f"refitted. {choice}."
    )


def _inherit(old: Model, new: Model, passages: Sequence[Passage], study: Study) -> Model:
    """Give the new model the old one's settings, with the new trials' scores and rest peaks."""
    kept = {name: old.arrays[name] for name in _READOUT_ARRAYS if name in old.arrays}
    parameters = old.parameters | new.parameters | {"seen": seen_in(study.runs)}
    fitted = {"stream": new.stream, "estimator": new.estimator, "arrays": new.arrays | kept}
    model = old.with_(parameters=parameters, **fitted)
    model = cued.add_cued_tuning(model, passages, study)
    tuning = read_tuning(model)
    return cued.with_peaks(model, tuning, [*read_tuning(old).rest_peaks, *tuning.rest_peaks])
