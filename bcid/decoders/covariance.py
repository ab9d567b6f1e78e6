"""Covariance of a window, as a streaming decoder needs it."""

from bcid.arrays import Floats


def oas(window: Floats) -> Floats:
    """Oracle approximating shrinkage (Chen et al. 2010) of (samples, channels), as in scikit-learn.

    The sample covariance S is shrunk towards μI, with μ = tr(S) / p and α = mean(S²), by
    ρ = (α + μ²) / ((n + 1)(α − μ² / p)), at most 1.
    """
    n, p = window.shape
    total = window.sum(axis=0)
    covariance = window.T @ window
    covariance -= total[:, None] * (total / n)
    flat = covariance.reshape(-1)
    diagonal = flat[:: p + 1]
    mu, alpha = float(diagonal.sum()) / p, float(flat @ flat) / (p * p)
    spread = (n + 1) * (alpha - mu * mu / p)
    shrinkage = min((alpha + mu * mu) / spread, 1.0) if spread > 0 else 1.0
    flat *= (1 - shrinkage) / n
    diagonal += shrinkage * mu / n
    return covariance
