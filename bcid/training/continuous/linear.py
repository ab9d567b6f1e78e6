"""Ridge regression, cross-validated over stretches of time from one set of sums per stretch."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from bcid.arrays import Floats, Ints

# These are per example, for standardised inputs.
PENALTIES = (0.001, 0.01, 0.1, 0.3, 1.0, 3.0, 10.0)
_FOLDS = 5
_KNOTS = 24


def ridge(inputs: Floats, targets: Floats, penalty: float) -> Floats:
    """Return the (inputs, targets) ridge weights for centred data. `penalty` is per example."""
    gram = inputs.T @ inputs + penalty * len(inputs) * np.eye(inputs.shape[1])
    return np.asarray(np.linalg.solve(gram, inputs.T @ targets), np.float64)


class Choice(NamedTuple):
    error: float  # the mean squared error on held-out stretches
    penalty: float
    curves: Floats | None


class FoldedRidge:
    """Cross-validated ridge regression that keeps each fold's sums of products.

    Trying another penalty or subset of columns then costs one small solve.
    """

    def __init__(self, inputs: Floats, targets: Floats) -> None:
        self._stretches = np.array_split(inputs, _FOLDS)
        self._targets = targets
        parts = zip(self._stretches, np.array_split(targets, _FOLDS), strict=True)
        sums = [(part.T @ part, part.T @ wanted) for part, wanted in parts]
        self._grams, self._crosses = map(np.array, zip(*sums, strict=True))

    def errors(self, penalty: float, columns: Ints) -> Floats:
        """Return each target's held-out mean squared error, using only these columns."""
        grams, crosses = self._grams[:, columns[:, None], columns], self._crosses[:, columns]
        weights = self._fit_without_each(grams, crosses, penalty)
        explained = (weights * (2 * crosses - grams @ weights)).sum(axis=(0, 1))
        return np.square(self._targets).mean(axis=0) - explained / len(self._targets)

    def choose(self, curved: bool = False) -> Choice:
        """Return the best penalty. With `curved`, score it after a monotonic output curve."""
        choices = (self._try(penalty, curved) for penalty in PENALTIES)
        return min(choices, key=lambda choice: choice.error)

    def _try(self, penalty: float, curved: bool) -> Choice:
        weights = self._fit_without_each(self._grams, self._crosses, penalty)
        estimates = np.concatenate(list(map(np.matmul, self._stretches, weights)))
        curves = None
        if curved:
            curves = np.array(list(map(monotonic_curve, estimates.T, self._targets.T)))
            estimates = np.transpose(list(map(np.interp, estimates.T, curves[:, 0], curves[:, 1])))
        return Choice(float(np.square(estimates - self._targets).mean()), penalty, curves)

    def _fit_without_each(self, grams: Floats, crosses: Floats, penalty: float) -> Floats:
        fitted = len(self._targets) * (1 - 1 / _FOLDS)
        others = grams.sum(axis=0) - grams + penalty * fitted * np.eye(grams.shape[1])
        return np.linalg.solve(others, crosses.sum(axis=0) - crosses)


def monotonic_curve(estimates: Floats, truth: Floats) -> Floats:
    """Return the (2, knots) increasing curve that best maps the estimates onto the truth."""
    low, high = np.percentile(estimates, [0.2, 99.8])
    knots = np.linspace(low, high, _KNOTS)
    places = np.interp(estimates, knots, np.arange(_KNOTS))
    counts, sums = np.transpose([_near_knot(places, knot, truth) for knot in range(_KNOTS)])
    return np.array([knots, isotonic_regression(sums / counts, weights=counts).x])


def _near_knot(places: Floats, knot: int, truth: Floats) -> tuple[float, float]:
    """Return the count of estimates and the sum of their truth, weighted by nearness to a knot."""
    shares = np.maximum(1 - np.abs(places - knot), 0) + 1e-12
    return float(shares.sum()), float(truth @ shares)
