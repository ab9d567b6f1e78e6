"""Training an imagery classifier, and testing it through the engine on trials it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from bcid.config import Config
from bcid.decoders.model import Model
from bcid.loop.cued.evidence import PARAMETER, read_tuning
from bcid.loop.cued.scoreboard import Outcome
from bcid.loop.policies.imagery import Tuning
from bcid.recording.recording import Recording
from bcid.training import Evaluation, Progress, no_progress
from bcid.training.imagery import cued, readout, refit, scores, summary, therapy
from bcid.training.imagery.chance import significance
from bcid.training.imagery.held_out import Passage, check_tested, cross_validate, decode
from bcid.training.imagery.study import Fit, Study, prepare
from bcid.training.imagery.sweep import Choices, by_time_after_cue, rates, sweep
from bcid.training.imagery.therapy import Rehearsal, rehearse
from bcid.training.imagery.trials import Trial, folds, interleaved, splits_by_run
from bcid.training.options import Options
from bcid.training.sweeps import AFTER_CUE

_WORTH_PROCESSES_S = 300.0  # On less EEG, worker processes take longer to start than they save.


# A refit keeps these settings, whatever the configuration says by then.
_FIT_SETTINGS = {"window_s", "band_hz", "bank_hz", "pattern_pairs", "elm_band_hz", "elm_units"}
_FIT_SETTINGS |= {"reference", "adapt", "adapt_s"}


class Tested(NamedTuple):
    """The results of held-out trials under self-paced and cued therapy."""

    rehearsals: list[Rehearsal]
    outcomes: list[Outcome]
    courses: list[cued.Course]


@dataclass(frozen=True)
class ImageryTrainer:
    name: str
    fit: Fit
    # These are the settings that --sweep tries, besides the windows.
    choices: Choices = field(default_factory=dict)
    # This adds Platt scaling and, by default, re-centring. Published methods are left without them.
    calibrated: bool = False
    family = "imagery"

    def train(
        self, runs: Sequence[Recording], options: Options, config: Config, progress: Progress
    ) -> Model:
        study = prepare(runs, options, config)
        model, passages = self._build(study, options.sweep, progress)
        if options.sweep:  # The passages chose the settings, so their scores would be too high.
            found = self._test(study, True, progress) | {"chosen": model.parameters["chosen"]}
            found["sweeps"] = model.scores["sweeps"] | found["sweeps"]
        else:
            outcomes = cued.answer_across_folds(model, passages, study)
            found = _score([_rehearse(model, passages, study, outcomes)], study)
        found["start_above"] = Tuning(**model.parameters).start_above(config.imagery)
        found["warnings"] += summary.caveats(model, study)
        usable = found["beats_chance"] and found["interleaved"]
        return model.with_(usable=usable, verdict=summary.verdict(found), scores=found)

    def evaluate(
        self, runs: Sequence[Recording], options: Options, config: Config, progress: Progress
    ) -> Evaluation:
        found = self._test(study := prepare(runs, options, config), options.sweep, progress)
        if options.sweep:
            found["sweeps"] = sweep(self.fit, self.choices, study, progress)[1] | found["sweeps"]
        return summary.tabulate(self.name, found)

    def refit(
        self, model: Model, runs: Sequence[Recording], config: Config, progress: Progress
    ) -> Model:
        """Return a model of all these runs if it does no worse than this one on the newest."""
        return refit.refit(model, self.fit, runs, config, progress)

    def _build(
        self, study: Study, sweeping: bool, progress: Progress
    ) -> tuple[Model, list[Passage]]:
        """Return a model of all the trials, and the held-out decisions that it was tuned on."""
        chosen, sweeps = sweep(self.fit, self.choices, study, progress) if sweeping else ({}, {})
        study = study.with_settings(chosen)
        passages = cross_validate(self.fit, study, progress)
        model = self.fit(study)
        settings = study.config.imagery.model_dump(mode="json", include=_FIT_SETTINGS)
        origin = {"chosen": chosen, "settings": settings, "seen": refit.seen_in(study.runs)}
        model = model.with_(decoder=self.name, parameters=model.parameters | origin)
        model = model.with_(scores={"sweeps": sweeps}) if sweeping else model
        model = cued.add_cued_tuning(model, passages, study)
        if readout.adapts(study, by_default=self.calibrated):
            model, passages = readout.add_recentring(model, passages, study)
        if self.calibrated:
            model, passages = readout.add_calibration(model, passages, study)
        model = therapy.limit_cadences(model, passages, study)
        return therapy.add_thresholds(model, passages, study), passages

    def _test(self, study: Study, sweeping: bool, progress: Progress) -> dict[str, Any]:
        """Score by nested cross-validation, so no setting has seen the trials that score it."""
        import joblib  # `train` comes here only with --sweep, and otherwise saves the import.

        splits = folds(study.trials)
        lengthy = sum(run.duration_s for run in study.runs) > _WORTH_PROCESSES_S
        jobs = min(len(splits), joblib.cpu_count()) if lengthy else 1
        progress(what := f"Cross-validating {self.name}", 0, len(splits))
        results = joblib.Parallel(jobs, return_as="generator")(
            joblib.delayed(self._test_fold)(study, trials, fold, sweeping)
            for fold, trials in enumerate(splits)
        )
        tested, chosen = [], []
        for done, (of_fold, settings) in enumerate(results, 1):
            tested.append(of_fold)
            chosen.append(settings)
            progress(what, done, len(splits))
        passages = [passage for each in tested for passage, _ in each.rehearsals]
        check_tested(passages, study)
        found = _score(tested, study)
        if sweeping:
            found |= {"chosen_by_fold": chosen, "sweeps": {AFTER_CUE: by_time_after_cue(passages)}}
        return found

    def _test_fold(
        self, study: Study, trials: Sequence[Trial], fold: int, sweeping: bool
    ) -> tuple[Tested, dict[str, Any]]:
        model, _ = self._build(study.without(trials), sweeping, no_progress)
        passages = decode(model, study, trials, fold)
        outcomes = cued.answer_unseen(model, passages, study)
        return _rehearse(model, passages, study, outcomes), model.parameters["chosen"]


def score_unseen(
    model: Model, runs: Sequence[Recording], options: Options, config: Config
) -> dict[str, Any]:
    """Score a finished model, with its own thresholds, on runs that it has never seen."""
    study = prepare(runs, replace(options, classes=model.parameters["classes"]), config)
    passages = [
        passage
        for run in range(len(runs))
        for passage in decode(model, study, [t for t in study.trials if t.run == run], run)
    ]
    check_tested(passages, study)
    outcomes = cued.answer_unseen(model, passages, study)
    return _score([_rehearse(model, passages, study, outcomes)], study)


def _rehearse(
    model: Model, passages: Sequence[Passage], study: Study, outcomes: list[Outcome]
) -> Tested:
    tuned = PARAMETER in model.parameters
    courses = cued.follow(read_tuning(model), passages, study.hop_s) if tuned else []
    return Tested([rehearse(model, passage, study) for passage in passages], outcomes, courses)


def _score(tested: Sequence[Tested], study: Study) -> dict[str, Any]:
    rehearsals = [rehearsal for each in tested for rehearsal in each.rehearsals]
    passages = [passage for passage, _ in rehearsals]
    if any(trial.cut_s for trial in study.trials):  # The best trials then lack their later hops.
        scored = scores.by_trial([course for each in tested for course in each.courses])
    else:
        scored = scores.by_hop(passages, study.lead_s)
    found = scores.discrimination(scored, study.seed)
    found |= {
        "significance": (level := significance(study)),
        "beats_chance": found["p_value"] < level,
        "interleaved": interleaved(study.trials),
        **cued.cued_scores([outcome for each in tested for outcome in each.outcomes]),
        "classes": list(study.classes),
        **scores.classification(passages, study.lead_s),
        **therapy.count_starts(rehearsals),
        "split": "run" if splits_by_run(study.trials) else "trial",
    }
    return found | rates(found["confusion"]) | {"warnings": summary.warnings(study, found)}
