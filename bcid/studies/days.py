"""Scoring one person: with their days pooled, within each day, or across days."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from bcid import training
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.errors import InputError
from bcid.recording.playback import play
from bcid.recording.recording import Recording
from bcid.studies.people import in_order
from bcid.training.choice import trainer_for
from bcid.training.continuous.trainer import ContinuousTrainer
from bcid.training.imagery.trainer import score_unseen
from bcid.training.mrcp.calibration import calibration_runs
from bcid.training.mrcp.scoring import Stretch, pool
from bcid.training.options import Options
from bcid.training.runs import load_runs

DESIGNS = {
    "pooled": "All of a person's runs were cross-validated together.",
    "within": "Each day was cross-validated by itself. A person's score is their days' mean.",
    "across": "Each decoder was trained on a person's first day, and tested unchanged on each "
    "later one. A person's score is the mean of those days.",
}
Scores = dict[str, Any]


def score_days(
    design: str, days: Sequence[str], runs: Sequence[Recording], options: Options, config: Config
) -> dict[str, Scores]:
    """Return the held-out scores of each day that is tested. `days` has the day of each run."""
    if design == "pooled":
        return {"": _cross_validate(runs, options, config)}
    parts = {day: _part([of == day for of in days], runs, options) for day in in_order(days)}
    if design == "within":
        return {day: _cross_validate(*part, config) for day, part in parts.items()}
    first, *later = parts
    if not later:
        raise InputError(f"All the runs are from one day, {first}.", "Add a later day's runs.")
    load_runs(runs, options)  # This refuses a recording that is listed under two days.
    model = training.train(*parts[first], config)
    origin = {"trained_on": first, "sweeps": model.scores.get("sweeps", {})}
    origin |= {"electrode_warnings": model.scores["electrode_warnings"]}
    return {day: _test(model, *parts[day], config) | origin for day in later}


def _part(
    chosen: Sequence[bool], runs: Sequence[Recording], options: Options
) -> tuple[Any, Options]:
    """Return the chosen runs, and the options with only those runs' files and offsets."""

    def pick(values: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(compress(values, chosen) if len(values) == len(runs) else values)

    return pick(runs), replace(
        options,
        onsets=pick(options.onsets),
        target_files=pick(options.target_files),
        offsets_s=pick(options.offsets_s),
    )


def _cross_validate(runs: Any, options: Options, config: Config) -> Scores:
    (found,) = training.evaluate(runs, options, config).values()
    if not found.rows:
        raise InputError("The decoder was skipped.", " ".join(found.notes))
    return found.scores


def _test(
    model: Model, recordings: Sequence[Recording], options: Options, config: Config
) -> Scores:
    options = replace(options, channels=model.channels, resample_hz=model.rate_hz)
    runs = [_with_polarity(run, model) for run in load_runs(recordings, options)]
    trainer = trainer_for(model.decoder if options.decoder is None else options.decoder)
    if isinstance(trainer, ContinuousTrainer):
        return trainer.score_unseen(model, runs, options, config)
    if model.policy == "imagery":
        return score_unseen(model, runs, options, config)
    if trainer.family == "self-paced-mrcp":
        return _test_detector(model, runs, options, config)
    raise InputError(f"{model.decoder} cannot be scored on another day.", "Use --days within.")


def _with_polarity(run: Recording, model: Model) -> Recording:
    if {run.inverted, model.inverted} != {True, False}:
        return run
    signs = np.where(np.isin(run.channels, model.channels), -1.0, 1.0)
    return replace(run, samples_uv=run.samples_uv * signs, inverted=model.inverted)


def _test_detector(
    model: Model, runs: Sequence[Recording], options: Options, config: Config
) -> Scores:
    scores = []
    for recording, onsets_s, _ in calibration_runs(runs, options, config):
        trace = play(recording, model, config)
        stretch = Stretch(trace.times_s, trace.values[:, 1], onsets_s, recording.duration_s)
        scores.append(stretch.score(model.parameters["threshold"], config.mrcp.refractory_s))
    score = pool(scores)
    names = ("movements", "hits", "hit_rate", "false_per_min", "p_value")
    return {name: getattr(score, name) for name in names}
