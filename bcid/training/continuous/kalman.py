"""The `kalman` and `ukf` decoders (Blanco 2023), whose models are fitted by ridge regression."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.linalg import solve_triangular

from bcid.arrays import Floats
from bcid.config.continuous import Continuous
from bcid.decoders.continuous.kalman import build_filter
from bcid.errors import InputError
from bcid.training.continuous.design import Design, Examples
from bcid.training.continuous.linear import ridge
from bcid.training.continuous.recipe import Recipe
from bcid.training.continuous.trainer import ContinuousTrainer

_MOTION_PENALTY = 0.01
_OBSERVATION_PENALTY = 0.01
_NOISE_FLOOR = 0.02  # A common average reference leaves one direction with no noise at all.
_JITTER = 1e-9
_MAX_RADIUS = 0.995  # A spectral radius below 1 makes a long gap decay to the mean.
_LAG_S = 0.16
_MAX_STATES = 256


def fit(examples: Examples, settings: Continuous, seed: int, squares: bool) -> dict[str, Floats]:
    """Fit the motion and observation models.

    The state is [y(t), y(t − 1), ...], with `order` steps of every target. With `squares`, the
    observation also depends on the squared state.
    """
    targets = len(examples.target_scale)
    if targets * settings.order > _MAX_STATES:
        raise InputError(
            f"{targets} targets of order {settings.order} pass the limit of {_MAX_STATES} states.",
            "Lower continuous.order, or name fewer targets.",
        )
    history = np.hstack([examples.targets_before(back) for back in range(settings.order + 1)])
    whole = np.isfinite(history).all(axis=1)
    if whole.sum() <= 2 * history.shape[1]:
        raise InputError(
            f"The target is seldom known for {settings.order + 1} steps in a row.",
            "Fill its gaps, or lower continuous.order.",
        )
    history, inputs = history[whole], examples.inputs[whole]
    return _motion(history, targets) | _observation(history[:, :-targets], inputs, squares)


def _motion(history: Floats, targets: int) -> dict[str, Floats]:
    """Fit the autoregressive motion model: its (states, states) transition and process noise."""
    now, before = history[:, :targets], history[:, targets:]
    size = before.shape[1]
    transition = np.eye(size, k=-targets)
    transition[:targets] = ridge(before, now, _MOTION_PENALTY).T
    radius = np.abs(np.linalg.eigvals(transition)).max()
    if radius > _MAX_RADIUS:  # Scaling the k-th delay by s^k scales every root by s.
        transition[:targets] *= (_MAX_RADIUS / radius) ** (1 + np.arange(size) // targets)
    residuals = now - before @ transition[:targets].T
    process_noise = _JITTER * np.eye(size)
    process_noise[:targets, :targets] += residuals.T @ residuals / len(residuals)
    return {"transition": transition, "process_noise": process_noise}


def _observation(states: Floats, inputs: Floats, squares: bool) -> dict[str, Floats]:
    """Fit the observation model.

    The inputs are whitened and projected onto the directions that depend on the state, which loses
    no information.
    """
    terms = np.hstack([states, states**2]) if squares else states
    centre, scale = terms.mean(axis=0), terms.std(axis=0) + _JITTER
    standard = (terms - centre) / scale
    weights = ridge(standard, inputs, _OBSERVATION_PENALTY)
    residuals = inputs - standard @ weights
    identity = np.eye(inputs.shape[1])
    noise = residuals.T @ residuals / len(residuals) + _NOISE_FLOOR * identity
    whitener = solve_triangular(np.linalg.cholesky(noise), identity, lower=True)
    basis, observation = np.linalg.qr(whitener @ weights.T / scale)
    matrices = np.hsplit(observation, 1 + squares)
    arrays = {"projection": whitener.T @ basis, "offset": -observation @ centre}
    return arrays | dict(zip(("linear", "square"), matrices, strict=False))


def held_out_error(examples: Examples, settings: Continuous, squares: bool) -> float:
    """Fit on each half of the examples, filter the other, and return the mean squared error."""
    halves = np.array_split(np.arange(len(examples.rows)), 2)
    errors = []
    for fitted, tested in (halves, halves[::-1]):
        half = replace(examples, rows=examples.rows[fitted], inputs=examples.inputs[fitted])
        arrays = fit(half, settings, 0, squares)
        tracker = build_filter(arrays)
        observations = examples.inputs[tested] @ arrays["projection"] - arrays["offset"]
        for observed, truth in zip(observations, examples.targets[tested], strict=True):
            tracker.predict()
            tracker.update(observed)
            errors.append(tracker.mean[: len(truth)] - truth)
    return float(np.square(errors).mean())


def _trainer(name: str, lags: int, squares: bool) -> ContinuousTrainer:
    return ContinuousTrainer(
        Recipe(
            name,
            name,
            Design((0.1, 4.0), "car", _LAG_S * (lags - 1), lags),
            partial(fit, squares=squares),
            partial(held_out_error, squares=squares),
            windows=tuple((_LAG_S * (count - 1), count) for count in (1, 2, 5, 10)),
        )
    )


KALMAN = _trainer("kalman", lags=1, squares=False)
UKF = _trainer("ukf", lags=5, squares=True)
