"""Training and evaluation of decoders, which are the entry points in the group bcid.decoders."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from bcid import montage
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.errors import InputError, PluginError
from bcid.recording.recording import Recording
from bcid.therapies import imagery as imagery_therapies
from bcid.therapies import pedalling, stimulation, therapy_calibrated_by
from bcid.training.choice import listed, trainer_for, trainers_for
from bcid.training.options import Decoder, Options
from bcid.training.origin import with_origin
from bcid.training.runs import load_runs
from bcid.training.screening import Screening, screen
from bcid.training.trainer import Evaluation, Progress, Trainer, no_progress

__all__ = ["Evaluation", "Progress", "Trainer", "evaluate", "no_progress", "train"]

DEFAULT_DECODER = imagery_therapies.SELF_PACED.decoder


def default_decoder(runs: Sequence[Recording], options: Options) -> str:
    """Return the best decoder for the options, or else for the recording's protocol."""
    if options.targets or options.target_files:
        return pedalling.PEDALLING.decoder
    if options.classes:
        return DEFAULT_DECODER
    run = runs[0]
    therapy = therapy_calibrated_by(run.protocol, run.cues)
    only_emg = not run.cues and any(map(montage.is_emg, run.channels))
    has_onsets = (options.onsets or options.emg or only_emg) and therapy is not stimulation.CUED
    if options.event or has_onsets:
        return stimulation.SELF_PACED.decoder
    return therapy.decoder if therapy else DEFAULT_DECODER


def train(
    paths: Sequence[Path], options: Options, config: Config, progress: Progress = no_progress
) -> Model:
    runs = load_runs(paths, options)
    trainer = trainer_for(_requested_decoders(runs, options))
    screening = screen(runs, options, config)
    with _blaming_electrodes(screening):
        model = trainer.train(runs, replace(options, left_out=screening.left_out), config, progress)
    return with_origin(model, runs).with_(
        inverted=runs[0].inverted,
        resampled_from_hz=runs[0].resampled_from_hz,
        verdict=" ".join([model.verdict, *screening.warnings]),
        scores=model.scores | screening.scores,
    )


def evaluate(
    paths: Sequence[Path], options: Options, config: Config, progress: Progress = no_progress
) -> dict[str, Evaluation]:
    """Cross-validate decoders. `options.decoder` may list several, or name a family."""
    runs = load_runs(paths, options)
    trainers, skipped = trainers_for(asked := _requested_decoders(runs, options))
    screening, results = screen(runs, options, config), {}
    for name, trainer in trainers.items():
        own_options = replace(options, decoder=name, left_out=screening.left_out)
        try:
            with _blaming_electrodes(screening):
                found = trainer.evaluate(runs, own_options, config, progress)
        except PluginError as error:
            if name in listed(asked):
                raise
            skipped.append(f"{error.cause} It was skipped. {error.remedy}")
            continue
        family = trainer.family if found.rows else ""
        results[name] = found._replace(scores=found.scores | screening.scores, family=family)
    return {
        name: found._replace(warnings=[*skipped, *screening.warnings, *found.warnings])
        for name, found in results.items()
    }


def _requested_decoders(runs: Sequence[Recording], options: Options) -> Decoder | Sequence[Decoder]:
    # An unfitted forest raises when it is asked whether it is empty.
    if options.decoder is None or options.decoder in ("", (), []):
        return default_decoder(runs, options)
    return options.decoder


@contextmanager
def _blaming_electrodes(screening: Screening) -> Iterator[None]:
    """Add what is known about bad electrodes to a refusal, since they may have caused it."""
    try:
        yield
    except InputError as error:
        raise type(error)(error.cause, " ".join([error.remedy, *screening.warnings])) from error
