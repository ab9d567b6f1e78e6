"""The `segmented` decoder: a regression per segment (Mercado 2019), chosen by a classifier."""

import numpy as np
from scipy import ndimage
from sklearn.linear_model import LogisticRegression, Ridge

from bcid.arrays import Floats, Ints
from bcid.config.continuous import Continuous
from bcid.errors import InputError
from bcid.training.continuous.design import Design, Examples
from bcid.training.continuous.effort import MOVING_EFFORT, efforts
from bcid.training.continuous.linear import FoldedRidge
from bcid.training.continuous.recipe import Recipe
from bcid.training.continuous.trainer import ContinuousTrainer

# Shorter pauses are bridged, since a velocity passes through zero within a movement.
_BRIDGED_S = 0.5
_GATE_PENALTY = 0.003  # This penalty is per example.
_MIN_SEGMENT_S = 1.0


def segments_of(examples: Examples) -> Ints:
    """Return each example's segment number from the cues.

    Without cues, the first target decides between rest (0) and movement (1).
    """
    steps = examples.steps
    if steps.segments is not None:
        return steps.segments[examples.rows]
    moving = efforts(steps) > MOVING_EFFORT
    bridged = ndimage.grey_closing(moving, max(1, round(_BRIDGED_S / steps.step_s)))
    return bridged[examples.rows].astype(np.int64)


def fit(examples: Examples, settings: Continuous, seed: int) -> dict[str, Floats]:
    inputs, targets, segments = examples.inputs, examples.targets, segments_of(examples)
    labels, counts = np.unique(segments[segments >= 0], return_counts=True)
    labels = labels[counts * examples.steps.step_s >= _MIN_SEGMENT_S]
    if len(labels) < 2:
        raise InputError(
            "The segmented decoder needs both rest and movement, and the recording has only one.",
            "Record both all through the run, or use --decoder blend.",
        )
    penalty = FoldedRidge(inputs, targets).choose().penalty
    weights = []
    for label in labels:
        inside = segments == label
        line = Ridge(penalty * inside.sum()).fit(inputs[inside], targets[inside])
        weights.append(np.column_stack([np.atleast_2d(line.coef_), line.intercept_]))
    used = np.isin(segments, labels)
    return {"gate": _gate(inputs[used], segments[used]), "weights": np.array(weights)}


def _gate(inputs: Floats, segments: Ints) -> Floats:
    """Return the segment classifier's softmax weights: a row per segment, with the bias last."""
    classifier = LogisticRegression(C=1 / (_GATE_PENALTY * len(inputs)), solver="newton-cholesky")
    classifier.fit(inputs, segments)
    rows = np.column_stack([classifier.coef_, classifier.intercept_])
    return np.vstack([np.zeros_like(rows), rows]) if len(rows) == 1 else rows


SEGMENTED = ContinuousTrainer(
    Recipe("segmented", "segmented", Design((0.1, 2.0), "none", span_s=2.2, lags=10), fit)
)
