"""Choosing bands, windows and pattern counts by cross-validation inside the training trials."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from bcid.config.loop import Loop
from bcid.errors import InputError
from bcid.training import Progress
from bcid.training.imagery.held_out import Passage, cross_validate
from bcid.training.imagery.scores import auc, classification
from bcid.training.imagery.study import Fit, Study
from bcid.training.sweeps import Row, Sweeps

BANDS = ((8, 30), (8, 13), (13, 30))
ELM_BANDS = ((7, 30), (7, 13))  # The published 3-7 and 3-30 Hz pick up eye movements to the cue.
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
_HOP_MS = 200  # Decisions any closer together are too alike to change a ranking.
_BIN_S, _LATEST_S = 0.5, 10.0  # These set the rows of the table by time after the cue.

Choices = Mapping[str, Sequence[Any]]  # the values to try for each key of [imagery]


def sweep(
    fit: Fit, choices: Choices, study: Study, progress: Progress
) -> tuple[dict[str, Any], Sweeps]:
    """Return the best value of one key after another, and the scores of every value tried.

    Each key is tried with the best values of the keys before it. The configured value wins a tie.
    """
    coarse = replace(study, config=study.config.model_copy(update={"loop": Loop(hop_ms=_HOP_MS)}))
    choices = {**choices, "window_s": WINDOWS_S}
    best = {key: getattr(study.config.imagery, key) for key in choices}

    def score(settings: dict[str, Any]) -> Row:
        passages = cross_validate(fit, coarse.with_settings(settings))
        confusion = classification(passages, study.lead_s)["confusion"]
        return {"auc": auc(passages, study.lead_s), **rates(confusion)}

    best_row, tables = score(best), {}
    for done, (key, values) in enumerate(choices.items()):
        progress("Sweeping the settings", done, len(choices))
        tried = {best[key]: best_row}
        for value in (value for value in values if value not in tried):
            with suppress(InputError):  # A window may outlast the trials, or a band the rate.
                tried[value] = score(best | {key: value})
        best[key], best_row = max(tried.items(), key=lambda pair: pair[1]["auc"])
        tables[key] = [
            {"setting": _text(value), **tried[value], "chosen": value == best[key]}
            for value in sorted(tried)
        ]
    return best, tables


def rates(confusion: Any) -> Row:
    """Return the balanced accuracy and the false-positive rate of a confusion matrix."""
    right = np.diagonal(confusion) / np.sum(confusion, axis=1)
    return {"balanced_accuracy": float(right.mean()), "false_positive_rate": float(1 - right[0])}


def by_time_after_cue(passages: Sequence[Passage]) -> list[Row]:
    """Score the decisions of each half second after the cue, while every class has some."""
    classes = passages[0].values.shape[1]
    confusions = np.zeros((round(_LATEST_S / _BIN_S), classes, classes), int)
    for passage in passages:
        for trial in passage.trials:
            after_s = passage.times_s - trial.onset_s
            hops = passage.during(trial) & passage.decided & (after_s < _LATEST_S)
            bins, decided = (after_s[hops] // _BIN_S).astype(int), passage.values[hops].argmax(1)
            np.add.at(confusions[:, trial.label], (bins, decided), 1)
    counts = confusions.sum(axis=2).min(axis=1)
    return [
        {"setting": _text((at * _BIN_S, (at + 1) * _BIN_S)), **rates(confusions[at])}
        for at in np.flatnonzero(2 * counts > counts.max())  # Trials may end early in the last bin.
    ]


def _text(value: Any) -> str:
    if not isinstance(value, tuple):
        return f"{value:g}"
    return (", " if isinstance(value[0], tuple) else "–").join(map(_text, value))
