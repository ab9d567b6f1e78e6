import numpy as np
import pytest
from filterpy.kalman import KalmanFilter as TheirKalmanFilter
from hypothesis import given
from hypothesis import strategies as st

from bcid.decoders.continuous.filters import KalmanFilter, UnscentedFilter, quadratic
from benchmarks.ukf import twins


def test_the_ukf_equals_filterpy_even_through_gaps():
    ours, theirs = twins(observed=8)
    for step, observation in enumerate(np.random.default_rng(1).normal(size=(60, 8))):
        for tracker in (ours, theirs):
            tracker.predict()
            if not 20 <= step < 30:
                tracker.update(observation)
        np.testing.assert_allclose(ours.mean, theirs.x, atol=1e-9)
        np.testing.assert_allclose(ours.covariance, theirs.P, atol=1e-9)


@given(st.integers(1, 8), st.integers(1, 6), st.integers(0, 1000))
def test_on_a_linear_model_the_ukf_is_the_kalman_filter(size, observed, seed):
    generator = np.random.default_rng(seed)
    transition = 0.9 * np.linalg.qr(generator.normal(size=(size, size)))[0]
    process_noise, noise = np.diag(generator.uniform(0.1, 1, size)), np.eye(observed)
    matrix = generator.normal(size=(observed, size))
    linear = KalmanFilter(transition, process_noise, matrix, noise)
    unscented = UnscentedFilter(transition, process_noise, quadratic(matrix, 0 * matrix), noise)
    theirs = TheirKalmanFilter(size, observed)
    theirs.F, theirs.Q, theirs.H = transition, process_noise, matrix
    for observation in generator.normal(size=(10, observed)):
        for tracker in (linear, unscented, theirs):
            tracker.predict()
            tracker.update(observation)
    for ours in (linear, unscented):
        np.testing.assert_allclose(ours.mean, theirs.x.ravel(), atol=1e-9)
        np.testing.assert_allclose(ours.covariance, theirs.P, atol=1e-9)


def test_the_covariance_stays_positive_definite_for_two_hours():
    """The filter takes 25 steps a second, with outliers, and a gap of one minute in every ten."""
    generator = np.random.default_rng(0)
    transition = np.array([[1.8, -0.82, 0], [1, 0, 0], [0, 1, 0]])
    observe = quadratic(*generator.normal(size=(2, 2, 3)))
    tracker = UnscentedFilter(transition, np.diag([0.01, 1e-9, 1e-9]), observe, np.eye(2))
    for step, observation in enumerate(generator.standard_t(2, size=(2 * 3600 * 25, 2))):
        tracker.predict()
        if step % 15_000 > 1500:
            tracker.update(observation)
        if step % 100 == 0:
            assert np.linalg.eigvalsh(tracker.covariance)[0] > 0
    assert np.isfinite(tracker.mean).all()


def test_a_covariance_that_rounding_has_broken_is_mended():
    tracker = UnscentedFilter(np.eye(2), np.zeros((2, 2)), lambda x: x[:, :1], np.eye(1))
    tracker.covariance = np.array([[1, 1 + 1e-12], [1 + 1e-12, 1]])
    tracker.update(np.array([2.0]))
    assert tracker.mean == pytest.approx([1, 1])
    assert np.linalg.eigvalsh(tracker.covariance)[0] > 0
