"""Signals whose nonlinear indices are known."""

import numpy as np
from scipy.integrate import odeint
from scipy.linalg import cholesky, toeplitz

HENON = {"correlation_dimension": 1.22, "lyapunov_per_s": 0.419}  # at one step a second
LORENZ = {"correlation_dimension": 2.05, "lyapunov_per_s": 0.906}
LORENZ_RATE_HZ = 50.0


def fractional_noise(hurst, length, count, seed=0):
    """Return fractional Gaussian noise by factoring its covariance, a method not used in bcid."""
    lags = np.arange(length)
    power = 2 * hurst
    covariance = ((lags + 1) ** power - 2 * lags**power + np.abs(lags - 1) ** power) / 2
    white = np.random.default_rng(seed).standard_normal((count, length))
    return white @ cholesky(toeplitz(covariance))


def henon(length, seed=0):
    x, y = np.random.default_rng(seed).uniform(0, 0.1, 2)
    values = []
    for _ in range(length + 100):
        x, y = 1 - 1.4 * x * x + y, 0.3 * x
        values.append(x)
    return np.array(values[100:])


def lorenz(length, seed=0):
    def flow(state, _):
        x, y, z = state
        return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z

    start = np.random.default_rng(seed).uniform(1, 2, 3)
    return odeint(flow, start, np.arange(length + 1000) / LORENZ_RATE_HZ)[1000:, 0]
