"""Covariance of a window, as a streaming decoder needs it."""

from functools import cache

import numpy as np

from bcid.arrays import Floats

_ones = cache(np.ones)  # a product with them sums columns several times faster than `sum`


def oas(window: Floats) -> Floats:
    """Oracle approximating shrinkage (Chen et al. 2010) of (samples, channels), as in scikit-learn.

    The sample covariance S is shrunk towards μI, with μ = tr(S) / p and α = mean(S²), by
    ρ = (α + μ²) / ((n + 1)(α − μ² / p)), at most 1.
    """
    n, p = window.shape
    total = _ones(n).dot(window)
    covariance = window.T.dot(window)
    covariance -= total[:, None] * (total / n)
    flat = covariance.reshape(-1)
    diagonal = flat[:: p + 1]
    mu, alpha = sum(diagonal.tolist()) / p, float(flat.dot(flat)) / (p * p)
    spread = (n + 1) * (alpha - mu * mu / p)
    shrinkage = min((alpha + mu * mu) / spread, 1.0) if spread > 0 else 1.0
    flat *= (1 - shrinkage) / n
    diagonal += shrinkage * mu / n
    return covariance
