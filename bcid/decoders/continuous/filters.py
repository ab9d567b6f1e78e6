"""The Kalman filter and the unscented Kalman filter, both for a linear motion model."""

from collections.abc import Callable

import numpy as np

from bcid.arrays import Floats

_SMALLEST_SHARE = 1e-12  # A repaired covariance has no eigenvalue below this share of its largest.


class _Filter:
    """The base of both filters: x' = F x + w with cov(w) = Q, and observation noise R."""

    def __init__(self, transition: Floats, process_noise: Floats, noise: Floats) -> None:
        self.mean = np.zeros(len(transition))
        self.covariance = np.eye(len(transition))
        self._transition = transition
        self._process_noise = process_noise
        self._noise = noise

    def predict(self) -> None:
        """Advance the state by one step. The motion is linear, so this needs no sigma points."""
        transition = self._transition
        self.mean = transition @ self.mean
        self.covariance = transition @ self.covariance @ transition.T + self._process_noise

    def _correct(self, innovation: Floats, spread: Floats, cross: Floats) -> None:
        """Update the state from the innovation.

        `spread` is the covariance of the noiseless observation, and `cross` is its covariance with
        the state, with shape (observed, state).
        """
        gain = np.linalg.solve(spread + self._noise, cross)
        self.mean = self.mean + innovation @ gain
        covariance = self.covariance - cross.T @ gain
        self.covariance = (covariance + covariance.T) * 0.5


class KalmanFilter(_Filter):
    """The Kalman filter for observations z = H x + v, with H as `observation`."""

    def __init__(
        self, transition: Floats, process_noise: Floats, observation: Floats, noise: Floats
    ) -> None:
        super().__init__(transition, process_noise, noise)
        self._observation = observation

    def update(self, observed: Floats) -> None:
        cross = self._observation @ self.covariance
        self._correct(observed - self._observation @ self.mean, cross @ self._observation.T, cross)


class UnscentedFilter(_Filter):
    """The unscented filter for z = h(x) + v. `observe` applies h to each row of sigma points.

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
        except np.linalg.LinAlgError:  # Rounding causes this when the covariance is near singular.
            values, vectors = np.linalg.eigh(self.covariance)
            root = vectors * np.sqrt(values.clip(_SMALLEST_SHARE * np.abs(values).max()))
            self.covariance = root @ root.T
            return root


def quadratic(linear: Floats, square: Floats) -> Callable[[Floats], Floats]:
    """Return the function h(x) = A x + B x², with the square taken of each element."""
    return lambda points: points @ linear.T + np.square(points) @ square.T
