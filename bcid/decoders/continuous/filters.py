"""The Kalman filter and the unscented one, for a linear motion model. They stand on their own."""

from collections.abc import Callable

import numpy as np

from bcid.arrays import Floats

_SMALLEST_SHARE = 1e-12  # of the largest eigenvalue, when a covariance has to be mended


class _Filter:
    """x' = F x + w, with cov(w) = Q, and observations with noise of covariance R."""

    def __init__(self, transition: Floats, process_noise: Floats, noise: Floats) -> None:
        self.mean = np.zeros(len(transition))
        self.covariance = np.eye(len(transition))
        self._transition = transition
        self._process_noise = process_noise
        self._noise = noise

    def predict(self) -> None:
        """Sigma points would give exactly this, as the motion is linear."""
        transition = self._transition
        self.mean = transition @ self.mean
        self.covariance = transition @ self.covariance @ transition.T + self._process_noise

    def _correct(self, surprise: Floats, spread: Floats, cross: Floats) -> None:
        """`spread` is the covariance of the noiseless observation; `cross`, (observed, state)."""
        gain = np.linalg.solve(spread + self._noise, cross)
        self.mean = self.mean + surprise @ gain
        covariance = self.covariance - cross.T @ gain
        self.covariance = (covariance + covariance.T) * 0.5


class KalmanFilter(_Filter):
    """z = H x + v, with H as `observation`."""

    def __init__(
        self, transition: Floats, process_noise: Floats, observation: Floats, noise: Floats
    ) -> None:
        super().__init__(transition, process_noise, noise)
        self._observation = observation

    def update(self, observed: Floats) -> None:
        cross = self._observation @ self.covariance
        self._correct(observed - self._observation @ self.mean, cross @ self._observation.T, cross)


class UnscentedFilter(_Filter):
    """z = h(x) + v, where `observe` is h for all the sigma points at once, one to a row.

    The points are van der Merwe's with α = 1, β = 2 and κ = 0. No weight is then negative, so the
    joint covariance of state and observation is positive semi-definite by construction, and the
    updated covariance, its Schur complement, is positive definite whenever R is.
    """

    def __init__(
        self,
        transition: Floats,
        process_noise: Floats,
        observe: Callable[[Floats], Floats],
        noise: Floats,
    ) -> None:
        super().__init__(transition, process_noise, noise)
        size = len(transition)
        self._observe = observe
        self._pattern = np.sqrt(size) * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
        self._mean_weights = np.append(0.0, np.full(2 * size, 0.5 / size))
        self._covariance_weights = np.append(2.0, self._mean_weights[1:])

    def update(self, observed: Floats) -> None:
        offsets = self._pattern @ self._root().T
        expected = self._observe(self.mean + offsets)
        centre = self._mean_weights @ expected
        deviations = expected - centre
        weighted = deviations.T * self._covariance_weights
        self._correct(observed - centre, weighted @ deviations, weighted @ offsets)

    def _root(self) -> Floats:
        try:
            return np.asarray(np.linalg.cholesky(self.covariance), np.float64)
        except np.linalg.LinAlgError:  # rounding, where some direction is known almost exactly
            values, vectors = np.linalg.eigh(self.covariance)
            root = vectors * np.sqrt(values.clip(_SMALLEST_SHARE * np.abs(values).max()))
            self.covariance = root @ root.T
            return root


def quadratic(linear: Floats, square: Floats) -> Callable[[Floats], Floats]:
    """h(x) = A x + B x², with the square taken of each element."""
    return lambda points: points @ linear.T + np.square(points) @ square.T
