"""Fitting an imagery model to the sessions that came after it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from bcid.config import Config
from bcid.decoders.model import Model
from bcid.errors import InputError
from bcid.therapies.cued import CUED
from bcid.training.choice import trainer_for
from bcid.training.imagery.trainer import ImageryTrainer
from bcid.training.options import Options
from bcid.training.origin import with_origin
from bcid.training.runs import load_runs
from bcid.training.trainer import Progress, no_progress


def refit(
    model: Model,
    paths: Sequence[Path],
    options: Options,
    config: Config,
    progress: Progress = no_progress,
) -> Model:
    """Return a model of all these sessions, oldest first, if it does no worse on the newest.

    Otherwise the result decodes as `model` does. Either way, `scores["refit"]` has `taken`,
    `auc_before`, `auc_after`, `trials`, `weak` and a `verdict`.
    """
    if model.policy != CUED.model_policy or not model.usable:
        raise InputError(
            "Only a usable imagery classifier can be refitted.", "Train a new model instead."
        )
    if replace(options, update=None) != Options(reading=options.reading):
        raise InputError(
            "A refit keeps the model's decoder, channels and classes.",
            "Leave out the other training options, or train a new model.",
        )
    runs = load_runs(paths, replace(options, channels=model.channels, resample_hz=model.rate_hz))
    runs = [run.with_marks_apart_from(run.marks) for run in runs]  # No mark may become a trial.
    if {runs[0].inverted, model.inverted} == {True, False}:
        runs = [replace(run, samples_uv=-run.samples_uv, inverted=model.inverted) for run in runs]
    if model.estimator:
        from bcid.training.imagery.estimator import refit_estimator  # This imports skops.

        return with_origin(refit_estimator(model, runs, config, progress), runs, model)
    if not isinstance(trainer := trainer_for(model.decoder), ImageryTrainer):
        raise InputError(f"{model.decoder} cannot be refitted.", "Train a new model instead.")
    return with_origin(trainer.refit(model, runs, config, progress), runs, model)
