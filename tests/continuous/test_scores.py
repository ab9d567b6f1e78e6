import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from sklearn.metrics import r2_score

from bcid.training.continuous.scores import accuracy, chance, match_peaks

TIMES_S = np.arange(0, 50, 0.04)


def bumps(heights_at):
    return sum(height * np.exp(-(((TIMES_S - at_s) / 0.3) ** 2)) for at_s, height in heights_at)


def test_the_scores_of_a_known_error():
    truth = np.sin(2 * np.pi * TIMES_S / 4 * 2)
    estimate = truth + 0.5 * np.cos(2 * np.pi * TIMES_S)
    assert accuracy(truth, estimate) == pytest.approx(
        {"r": 0.8**0.5, "r2": r2_score(truth, estimate), "nrmse": 0.125**0.5 / 2, "snr_db": 6.02},
        rel=0.01,
    )


def test_unrelated_smooth_signals_seldom_beat_chance():
    pairs = gaussian_filter1d(np.random.default_rng(0).normal(size=(300, 2, 1500)), 8)
    p_values = np.array([chance(*pair, seed=0)["p_value"] for pair in pairs])
    assert (p_values <= 0.01).mean() <= 0.025
    assert 0.45 < p_values.mean() < 0.55


def test_a_perfectly_regular_rhythm_can_beat_chance():
    truth = np.sin(2 * np.pi * TIMES_S)
    assert chance(truth, np.sin(2 * np.pi * TIMES_S - 0.3), seed=0)["p_value"] == 0.001


def test_peaks_match_once_each_within_the_tolerance():
    truth = bumps([(10, 1), (20, 1), (30, 1), (40, 1), (45, 0.2)])
    estimate = bumps([(10.4, 0.1), (12, 0.5), (22, 0.5), (34, 0.5), (40, 0.03)])
    found = match_peaks(truth, estimate, TIMES_S)
    assert (found["true"], found["decoded"], found["spacing_s"]) == (4, 4, 10)
    for tolerance, share, shift_s in (("0.1", 0.25, 0.4), ("0.25", 0.5, 1.2), ("0.5", 0.75, 2.133)):
        assert list(found["within"][tolerance].values()) == pytest.approx(
            [share, share, shift_s], abs=0.01
        )
    assert match_peaks(bumps([(10, 1)]), estimate, TIMES_S) is None
