"""Choosing bands, windows and pattern counts by cross-validation inside the training trials."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from bcid.config.loop import Loop
from bcid.errors import InputError
from bcid.training import Progress
from bcid.training.imagery.held_out import cross_validate
from bcid.training.imagery.scores import auc
from bcid.training.imagery.study import Fit, Study

BANDS = ((8, 30), (8, 13), (13, 30))
ELM_BANDS = ((7, 30), (7, 13))  # the published 3-7 and 3-30 Hz pick up eye movements to the cue
BANKS = (
    ((8, 19), (19, 30)),
    ((8, 13), (13, 30)),
    ((8, 16), (14, 22), (20, 28)),
    ((8, 15), (15, 22), (22, 29)),
    ((8, 15), (13, 20), (18, 25), (23, 30)),
    ((8, 13), (13, 18), (18, 23), (23, 28)),
)
PATTERN_PAIRS = (4, 3, 2, 1)
WINDOWS_S = (1.0, 2.0, 3.0)
_HOP_MS = 200  # decisions any closer are too alike to change a ranking

Choices = Mapping[str, Sequence[Any]]  # by key of [imagery]


def sweep(fit: Fit, choices: Choices, study: Study, progress: Progress) -> dict[str, Any]:
    """The best value of one key after another. The configured value wins a tie."""
    coarse = replace(study, config=study.config.model_copy(update={"loop": Loop(hop_ms=_HOP_MS)}))
    choices = {**choices, "window_s": WINDOWS_S}
    best = {key: getattr(study.config.imagery, key) for key in choices}
    candidates = [(key, v) for key, values in choices.items() for v in values if v != best[key]]

    def score(settings: dict[str, Any]) -> float:
        return auc(cross_validate(fit, coarse.with_settings(settings)), study.lead_s)

    best_auc = score(best)
    for done, (key, value) in enumerate(candidates):
        progress("Sweeping the settings", done, len(candidates))
        try:
            found = score(best | {key: value})
        except InputError:  # a window longer than the trials, or a band above the rate
            continue
        if found > best_auc:
            best, best_auc = best | {key: value}, found
    return best
