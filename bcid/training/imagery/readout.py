"""Fitting re-centring and calibration to held-out decisions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.model import Model
from bcid.decoders.readout import Readout
from bcid.training.imagery.held_out import Passage
from bcid.training.imagery.platt import fit_softmax
from bcid.training.imagery.study import Study
from bcid.training.imagery.trials import interleaved

_LEAST_GAIN = 0.05  # Calibration may flatten the probabilities, but never reorder them.


def adapts(study: Study, by_default: bool) -> bool:
    """Return whether to re-centre. A running mean would cancel classes that come in long blocks."""
    settings, trials = study.config.imagery, sorted([*study.trials, *study.hidden])
    if settings.adapt is not None:
        return settings.adapt
    brief = np.median([trial.planned_s for trial in trials]) <= settings.adapt_s
    return by_default and bool(brief) and interleaved(trials)


def add_recentring(
    model: Model, passages: Sequence[Passage], study: Study
) -> tuple[Model, list[Passage]]:
    """Return the model with re-centring, and the passages as it would then decode them."""
    rest = [p.odds[hops] for p in passages for label, hops in p.scored(study.lead_s) if not label]
    overall = [passage.odds[passage.decided] for passage in passages]
    centres = np.array([np.vstack(rest).mean(axis=0), np.vstack(overall).mean(axis=0)])
    model = model.with_(parameters=model.parameters | {"adapt_s": study.config.imagery.adapt_s})
    return _add_step(model, {"centres": centres}, passages, study.hop_s)


def add_calibration(
    model: Model, passages: Sequence[Passage], study: Study
) -> tuple[Model, list[Passage]]:
    """Return the model with Platt scaling, and the passages as it would then decode them.

    One gain is for imagery against rest, and another is between the classes of imagery. Rest has
    half the weight. Platt's soft targets count trials, not hops, so a few trials that happen to
    separate cannot make the probabilities certain.
    """
    trials = [(label, p.odds[hops]) for p in passages for label, hops in p.scored(study.lead_s)]
    odds = np.vstack([hops for _, hops in trials])
    labels = np.concatenate([np.full(len(hops), label) for label, hops in trials])
    classes, counts = len(study.classes), np.bincount([label for label, _ in trials])
    targets = (np.diag(counts) + 1) / (counts + classes)[:, None]
    weights = np.where(labels == 0, classes - 1, 1) / np.bincount(labels)[labels]
    common = np.full((classes - 1, classes - 1), 1 / (classes - 1))
    contrast = np.eye(classes - 1) - common
    inputs = np.zeros((len(odds), classes, 3))  # The logit of rest stays 0.
    inputs[:, 1:] = np.stack([odds @ common, odds @ contrast, np.ones_like(odds)], axis=-1)
    start, lowest = np.array([1.0, 1.0, 0.0]), np.array([_LEAST_GAIN, _LEAST_GAIN, -np.inf])
    moving, which, shift = fit_softmax(inputs, targets[labels], weights, start, lowest)
    arrays = {"gains": moving * common + which * contrast, "shifts": np.full(classes - 1, shift)}
    return _add_step(model, arrays, passages, study.hop_s)


def _add_step(
    model: Model, arrays: dict[str, Floats], passages: Sequence[Passage], hop_s: float
) -> tuple[Model, list[Passage]]:
    """Add the readout's next step to the model, and put the passages through that step alone."""
    results = []
    for passage in passages:
        readout, values = Readout(model.with_(arrays=arrays), hop_s), passage.values.copy()
        if passage.decided.any():
            values[passage.decided] = list(map(readout.step, passage.odds[passage.decided]))
        results.append(replace(passage, values=values))
    return model.with_(arrays=model.arrays | arrays), results
