"""One UKF step, predict and update, with 27 states: bcid beside filterpy.

python -m benchmarks.ukf
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import time

import numpy as np
from filterpy.kalman import MerweScaledSigmaPoints, UnscentedKalmanFilter

from bcid.decoders.continuous.filters import UnscentedFilter, quadratic

TARGETS, ORDER = 3, 9
STEPS = 500
REQUIRED = 8


def twins(observed, seed=0):
    """Return bcid's and filterpy's form of one filter: three targets, nine steps of history."""
    generator = np.random.default_rng(seed)
    size = TARGETS * ORDER
    transition = np.eye(size, k=-TARGETS)
    transition[:TARGETS, :TARGETS] = 0.95 * np.eye(TARGETS)
    process_noise = np.diag([0.1] * TARGETS + [1e-9] * (size - TARGETS))
    linear, square = generator.normal(size=(2, observed, size)) * [[[0.2]], [[0.02]]]
    ours = UnscentedFilter(transition, process_noise, quadratic(linear, square), np.eye(observed))
    theirs = UnscentedKalmanFilter(
        size,
        observed,
        dt=1,
        hx=lambda state: linear @ state + square @ state**2,
        fx=lambda state, _: transition @ state,
        points=MerweScaledSigmaPoints(size, alpha=1, beta=2, kappa=0),
    )
    theirs.Q = process_noise
    return ours, theirs


def step_ms(tracker, observations):
    times_s = []
    for observation in observations:
        started = time.thread_time()
        tracker.predict()
        tracker.update(observation)
        times_s.append(time.thread_time() - started)
    return 1000 * np.median(times_s)


def main():
    print(f"{TARGETS * ORDER} states, median of {STEPS} steps. Required: {REQUIRED} times faster.")
    print("Observations  filterpy ms  bcid ms  Ratio  Largest difference")
    for lags in (1, 2, 5, 10):
        observed = 4 * lags
        ours, theirs = twins(observed)
        observations = np.random.default_rng(1).normal(size=(STEPS, observed))
        slow, fast = step_ms(theirs, observations), step_ms(ours, observations)
        difference = np.abs(ours.mean - theirs.x).max()
        print(f"{observed:12}{slow:13.2f}{fast:9.3f}{slow / fast:7.1f}{difference:20.0e}")


if __name__ == "__main__":
    main()
