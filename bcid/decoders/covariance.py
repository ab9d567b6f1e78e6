"""Covariance of a window, and its eigendecomposition, as a streaming decoder needs them."""

from collections.abc import Callable
from functools import cache

import numpy as np

from bcid.arrays import Floats

# At 8 × 8, np.linalg.eigh spends half its time checking arguments before it calls this.
eigh: Callable[[Floats], tuple[Floats, Floats]] = getattr(
    getattr(np.linalg, "_umath_linalg", None), "eigh_lo", np.linalg.eigh
)


@cache
def _summing(length: int) -> Floats:
    """A row whose product with a window is its column sums over √length."""
    return np.full((1, length), length**-0.5)


def oas(window: Floats) -> Floats:
    """Oracle approximating shrinkage (Chen et al. 2010) of (samples, channels), as in scikit-learn.

    The sample covariance S is shrunk towards μI, with μ = tr(S) / p and α = mean(S²), by
    ρ = (α + μ²) / ((n + 1)(α − μ² / p)), at most 1.
    """
    n, p = window.shape
    total = _summing(n).dot(window)
    covariance = window.T.dot(window)
    covariance -= total.T.dot(total)
    flat = covariance.ravel()
    diagonal = flat[:: p + 1]
    mu, alpha = sum(diagonal.tolist()) / p, float(flat.dot(flat)) / (p * p)
    spread = (n + 1) * (alpha - mu * mu / p)
    shrinkage = min((alpha + mu * mu) / spread, 1.0) if spread > 0 else 1.0
    flat *= (1 - shrinkage) / n
    diagonal += shrinkage * mu / n
    return covariance
