"""Training a continuous decoder, and testing it through the engine on EEG it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import ndimage

from bcid.arrays import Bools, Floats
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.errors import InputError
from bcid.loop.policies.cadence import is_cadence
from bcid.recording.playback import play
from bcid.recording.recording import Recording
from bcid.therapies.pedalling import PEDALLING
from bcid.training import Evaluation, Progress
from bcid.training.continuous import summary
from bcid.training.continuous.cues import cue_situations, cued_segments, predict_from_cues
from bcid.training.continuous.design import Design, make_examples
from bcid.training.continuous.effort import effort_scale
from bcid.training.continuous.recipe import Recipe
from bcid.training.continuous.rehearsal import score_rehearsal
from bcid.training.continuous.searches import asked_searches, run_searches
from bcid.training.continuous.steps import Steps, cut_steps, design_filters
from bcid.training.continuous.targets import MIN_S, find_targets
from bcid.training.options import Options
from bcid.training.sweeps import Sweeps

_FOLDS = 5
# This much on each side of a test stretch is hidden from training, because a smoothed target
# reaches across the edge.
_GUARD_S = 1.0
_LEAD_IN_S = 10.0  # This much EEG is played before a test stretch, to settle the filters.
# After this many cycles of its corner frequency, the high-pass has settled to about 1%.
_SETTLING_CYCLES = 0.7
_CLEAN_S = 1.0
_NO_TORCH = InputError(
    "Fitting cnn and lstm needs PyTorch, which is not installed.",
    'In bcid\'s folder, install the neural extra: pip install ".[neural]"',
)


@dataclass(frozen=True)
class ContinuousTrainer:
    recipe: Recipe
    family = "continuous"

    def train(
        self, runs: Sequence[Recording], options: Options, config: Config, progress: Progress
    ) -> Model:
        if self._lacks_torch():
            raise _NO_TORCH
        study = Study(self.recipe, runs, options, config)
        scores = study.cross_validate(progress)
        progress(f"Fitting {self.recipe.name} to all the data", 0, 1)
        model = study.fit(study.steps, progress, _add_tables(scores, options))
        usable, verdict = summary.verdict(scores)
        scores["design"] = model.parameters["design"]
        return model.with_(usable=usable, verdict=verdict, scores=scores)

    def evaluate(
        self, runs: Sequence[Recording], options: Options, config: Config, progress: Progress
    ) -> Evaluation:
        if self._lacks_torch():  # Skip this decoder, so that the others are still evaluated.
            return Evaluation({"skipped": str(_NO_TORCH)}, [], [str(_NO_TORCH)])
        study = Study(self.recipe, runs, options, config)
        scores = study.cross_validate(progress)
        if (tables := _add_tables(scores, options)) is not None:
            study.search(study.steps, progress, tables)
        return Evaluation(scores, summary.rows(scores), summary.notes(scores))

    def score_unseen(
        self, model: Model, runs: Sequence[Recording], options: Options, config: Config
    ) -> dict[str, Any]:
        """Score a finished model on runs that it has never seen."""
        return Study(self.recipe, runs, replace(options, targets=model.outputs), config).test(model)

    def _lacks_torch(self) -> bool:
        return self.recipe.needs_torch and find_spec("torch") is None


def _add_tables(scores: dict[str, Any], options: Options) -> Sweeps | None:
    """Add and return the scores' `sweeps` entry, or return None if no search was asked for."""
    return scores.setdefault("sweeps", {}) if options.searches or options.sweep else None


class Study:
    """The fitting and testing of one decoder on one set of runs."""

    def __init__(
        self, recipe: Recipe, runs: Sequence[Recording], options: Options, config: Config
    ) -> None:
        self._recipe, self._options, self._config = recipe, options, config
        self._searches = asked_searches(recipe, options)
        self._names, values, inputs = find_targets(runs, options, config)
        self._runs = [run.only(inputs) for run in runs]
        design = recipe.design.for_cadence() if is_cadence(self._names[0]) else recipe.design
        self._design = design = design.configured(config.continuous)
        self._filters = design_filters(design.band_hz, design.powers, runs[0].rate_hz, config)
        steps = cut_steps(self._runs, values, self._filters, config)
        self.steps = replace(steps, segments=cued_segments(runs, steps, options))

    def search(self, steps: Steps, progress: Progress, tables: Sweeps | None) -> Design:
        recipe, settings, seed = self._recipe, self._config.continuous, self._options.seed
        return run_searches(
            self._searches, self._design, steps, recipe, settings, seed, progress, tables
        )

    def fit(self, steps: Steps, progress: Progress, tables: Sweeps | None = None) -> Model:
        """Run the searches and fit a model, using no data but `steps`."""
        recipe, settings, seed = self._recipe, self._config.continuous, self._options.seed
        design = self.search(steps, progress, tables)
        examples = make_examples(steps, design)
        rate_hz = self._runs[0].rate_hz
        filters = self._filters if design.powers else {"sos": self._filters["sos"]}
        fitted = recipe.fit(examples, settings, seed)
        return Model(
            decoder=recipe.name,
            stream=recipe.stream,
            policy="cadence",
            kind="regressor",
            rate_hz=rate_hz,
            channels=steps.channels,
            outputs=self._names,
            window_s=_CLEAN_S,
            parameters={
                "step_samples": round(steps.step_s * rate_hz),
                "design": design.describe(steps),
                "settling_s": round(1 / (2 * np.pi * design.band_hz[0]), 2),
            },
            arrays={**filters, **examples.arrays(), **fitted, "effort": effort_scale(steps)},
        )

    def cross_validate(self, progress: Progress) -> dict[str, Any]:
        """Fit without each fold, decode that fold through the engine, and return the scores."""
        steps, folds = self.steps, self._folds()
        situations = cue_situations(self._runs, steps)
        decoded, from_cues = np.full((2, *steps.targets.shape), np.nan)
        turning = np.zeros(len(decoded), bool)
        guard = 2 * round(_GUARD_S / steps.step_s) + 1
        for done, tested in enumerate(folds):
            stage = f"{self._recipe.name}, fold {done + 1} of {len(folds)}"
            progress(stage, done, len(folds))
            training = steps.hiding(ndimage.maximum_filter1d(tested, guard))
            model = self.fit(training, _within(stage, progress))
            decoded[tested], turning[tested] = self._rehearse(model, tested)
            if situations is not None:
                from_cues[tested] = predict_from_cues(situations, training, tested)
        scores = summary.score(self._names, steps, decoded, from_cues, self._options.seed)
        scores["rehearsal"] = score_rehearsal(steps, turning, np.isfinite(decoded[:, 0]))
        cues = "cues" if all(run.cues for run in self._runs) else "events"
        return scores | {"folds": len(folds), "cued_by": None if situations is None else cues}

    def test(self, model: Model) -> dict[str, Any]:
        """Score a model that was fitted on other runs."""
        steps = self.steps
        decoded, from_cues = np.full((2, *steps.targets.shape), np.nan)
        turning = np.zeros(len(decoded), bool)
        decoded[steps.known], turning[steps.known] = self._rehearse(model, steps.known)
        scores = summary.score(self._names, steps, decoded, from_cues, self._options.seed)
        return scores | {"rehearsal": score_rehearsal(steps, turning, np.isfinite(decoded[:, 0]))}

    def _folds(self) -> list[Bools]:
        """Return each fold's test steps: a whole run, or else one of five equal stretches.

        Runs are used if there are several, and each is long enough and has varying targets.
        """
        steps = self.steps
        usable = steps.known & np.isfinite(steps.frames[:, 0])
        runs = [steps.runs == number for number in range(len(self._runs))]
        if len(runs) > 1 and all(
            (run & usable).sum() * steps.step_s >= MIN_S
            and np.ptp(steps.targets[run & usable], axis=0).all()
            for run in runs
        ):
            return runs
        stretches = (usable.cumsum() - 1) * _FOLDS // max(1, usable.sum())
        return [steps.known & (stretches.clip(0) == fold) for fold in range(_FOLDS)]

    def _rehearse(self, model: Model, tested: Bools) -> tuple[Floats, Bools]:
        """Return the estimates at the tested steps, and whether an armed motor would have run."""
        steps, config = self.steps, self._config.updated(therapy={"name": PEDALLING.name})
        lead_in_s = max(_LEAD_IN_S, _SETTLING_CYCLES / self._design.band_hz[0])
        parts = [np.empty((0, len(self._names) + 1))]
        for number in np.unique(steps.runs[tested]):
            places = steps.places[tested & (steps.runs == number)]
            first = max(0, places[0] - round(lead_in_s / steps.step_s))
            stretch = self._runs[number].crop(first * steps.step_s, (places[-1] + 1) * steps.step_s)
            trace = play(stretch, model, config, armed=True, cues=())
            values = np.column_stack([trace.values, trace.rpm])
            # A stretch that ends in lost samples yields fewer hops than it is long.
            missing = places[-1] + 1 - first - len(values)
            parts.append(
                np.pad(values, ((0, missing), (0, 0)), constant_values=np.nan)[places - first]
            )
        table = np.concatenate(parts)
        return table[:, :-1], table[:, -1] > 0


def _within(stage: str, progress: Progress) -> Progress:
    return lambda what, done, total: progress(f"{stage}: {what}", done, total)
