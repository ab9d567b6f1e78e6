"""Decoding held-out trials through the engine."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, groupby

import numpy as np

from bcid.arrays import Bools, Floats
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.dsp.hops import HopCutter
from bcid.errors import InputError
from bcid.loop.pipeline import Pipeline
from bcid.recording.playback import present_blocks
from bcid.recording.recording import Recording
from bcid.training import Progress, no_progress
from bcid.training.imagery.study import Fit, Study
from bcid.training.imagery.trials import Trial, folds

_RUN_UP_S = 3.0  # Decoding starts this long before the first trial, to fill the window.
_LAST_HOPS_S = 0.25


@dataclass(frozen=True)
class Passage:
    """A stretch of one run, as decoded by a model that never saw its trials."""

    fold: int
    trials: Sequence[Trial]
    times_s: Floats
    values: Floats  # (hops, classes); NaN where there was no decision
    scores: Floats  # (hops,); the scores for cued therapy, NaN where there was no decision

    @cached_property
    def decided(self) -> Bools:
        return ~np.isnan(self.values[:, 0])

    @cached_property
    def odds(self) -> Floats:
        """Return the log-odds of each imagery class against rest, as (hops, classes - 1)."""
        return np.log(self.values[:, 1:]) - np.log(self.values[:, :1])

    def during(self, trial: Trial, lead_s: float = 0.0) -> Bools:
        """Return the trial's hops from `lead_s` on. An answered trial always has its last few."""
        return (self.times_s >= trial.windows(lead_s, _LAST_HOPS_S)[0]) & (
            self.times_s < trial.end_s
        )

    def scored(self, lead_s: float) -> Iterator[tuple[int, Bools]]:
        """Yield each trial's label and the mask of its decided hops from `lead_s` after its cue."""
        for trial in self.trials:
            if (hops := self.during(trial, lead_s) & self.decided).any():
                yield trial.label, hops


def decode(model: Model, study: Study, trials: Sequence[Trial], fold: int) -> list[Passage]:
    passages = []
    for run, group in groupby(trials, key=lambda trial: trial.run):
        of_run = list(group)
        start_s = max(0.0, of_run[0].onset_s - _RUN_UP_S)
        stretch = study.runs[run].crop(start_s, of_run[-1].end_s + of_run[-1].cut_s)
        times_s, values, scores = _decide(stretch, model, study.config)
        passages.append(Passage(fold, of_run, times_s + start_s, values, scores))
    return passages


def _decide(run: Recording, model: Model, config: Config) -> tuple[Floats, Floats, Floats]:
    """Return each hop's time, probabilities and score, from the engine's own pipeline.

    The engine's policy is left out, since its thresholds are yet to be set from these decisions.
    """
    pipeline, undecided = Pipeline(run.stream, config, model), [np.nan] * len(model.outputs)
    cutter = HopCutter(config.loop.hop_samples(run.rate_hz), len(run.channels))
    hops = chain.from_iterable(cutter.cut(*block) for block in present_blocks(run))
    rows = [
        (each.time_s, each.score, *(undecided if each.values is None else each.values.tolist()))
        for each in map(pipeline.step, hops)
    ]
    table = np.reshape(rows, (-1, 2 + len(undecided)))
    return table[:, 0], table[:, 2:], table[:, 1]


def cross_validate(fit: Fit, study: Study, progress: Progress = no_progress) -> list[Passage]:
    passages, splits = [], folds(study.trials)
    for fold, trials in enumerate(splits):
        progress("Testing on held-out trials", fold, len(splits))
        passages += decode(fit(study.without(trials)), study, trials, fold)
    check_tested(passages, study)
    return passages


def check_tested(passages: Sequence[Passage], study: Study) -> None:
    """Raise unless some fold has decisions in every class."""
    seen = {(p.fold, label) for p in passages for label, _ in p.scored(study.lead_s)}
    labels = range(len(study.classes))
    if not any(all((fold, label) in seen for label in labels) for fold, _ in seen):
        raise InputError(
            "Too few trials are clean to test the decoder on.",
            "Leave out noisy channels with --channels, or record more trials.",
        )
