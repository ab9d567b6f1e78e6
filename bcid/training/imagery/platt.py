"""Fitting Platt scaling. Importing scipy.optimize would take a fifth of training's time."""

import numpy as np

from bcid.arrays import Floats

_MOST_STEPS = 100
_STEP_SIZES = 0.5 ** np.arange(40)
_TOLERANCE = 1e-12  # The search ends when a step lowers the loss by less than this.


def fit_softmax(
    inputs: Floats, targets: Floats, weights: Floats, start: Floats, lowest: Floats
) -> Floats:
    """Return the parameters, none below `lowest`, with the least weighted cross-entropy.

    `inputs` is (rows, classes, parameters), and `inputs @ parameters` gives the logits. `targets`
    is (rows, classes), and `weights` has one value per row. The method is projected Newton.
    """

    def loss(parameters: Floats) -> float:
        return -float(weights @ (targets * _log_softmax(inputs @ parameters)).sum(axis=1))

    best, least = start, loss(start)
    for _ in range(_MOST_STEPS):
        gradient, hessian = _derivatives(inputs, targets, weights, best)
        free, step = (best > lowest) | (gradient < 0), np.zeros_like(best)
        # The damping keeps the step finite where every probability is already 0 or 1.
        damped = hessian[free][:, free] + 1e-3 * np.abs(gradient[free]).sum() * np.eye(free.sum())
        step[free] = np.linalg.lstsq(damped, -gradient[free], rcond=None)[0]
        for size in _STEP_SIZES:
            if (found := loss(tried := np.maximum(best + size * step, lowest))) <= least:
                break
        if not least - found > _TOLERANCE:
            break
        best, least = tried, found
    return best


def _derivatives(
    inputs: Floats, targets: Floats, weights: Floats, parameters: Floats
) -> tuple[Floats, Floats]:
    """Return the gradient and the Hessian of the loss."""
    probabilities = np.exp(_log_softmax(inputs @ parameters))
    centred = inputs - probabilities[:, None] @ inputs
    gradient = -np.tensordot(weights[:, None] * targets, centred)
    weighted = centred * (weights[:, None] * probabilities)[..., None]
    return gradient, np.tensordot(weighted, centred, ([0, 1], [0, 1]))


def _log_softmax(logits: Floats) -> Floats:
    return logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)
