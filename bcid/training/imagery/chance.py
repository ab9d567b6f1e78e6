"""The level of significance at which a model must beat chance before it may move a leg."""

from collections import Counter

from bcid.therapies.early_stop import EARLY_STOP_PROTOCOL, LEVELS_BY_TRIALS
from bcid.training.imagery.study import Study

SIGNIFICANCE = 0.05
_LEVEL_BEYOND = 0.003


def significance(study: Study) -> float:
    """Return the level that the p-value of a model trained on these trials must be under."""
    if any(run.protocol != EARLY_STOP_PROTOCOL for run in study.runs):
        return SIGNIFICANCE
    return level_after(min(Counter(trial.label for trial in study.trials).values()))


def level_after(trials_of_each: int) -> float:
    """Return the level of the last test that an early-stopping calibration had reached."""
    if trials_of_each >= max(LEVELS_BY_TRIALS) + min(LEVELS_BY_TRIALS):
        return _LEVEL_BEYOND
    reached = [level for trials, level in LEVELS_BY_TRIALS.items() if trials <= trials_of_each]
    return reached[-1] if reached else _LEVEL_BEYOND
