import numpy as np
from scipy.stats import norm

from bcid.therapies.early_stop import LEVELS_BY_TRIALS
from bcid.training.imagery.chance import SIGNIFICANCE, level_after


def test_all_the_tests_of_a_long_calibration_together_pass_luck_under_one_time_in_twenty():
    """Each test's statistic is a standardised sum of the trials so far."""
    counts = np.array([*LEVELS_BY_TRIALS, 50, 55, 60, 70, 80])
    sums = np.random.default_rng(0).standard_normal((40_000, counts[-1])).cumsum(axis=1)
    p_values = norm.sf(sums[:, counts - 1] / np.sqrt(counts))
    passed = (p_values < [level_after(count) for count in counts]).any(axis=1)
    assert 0.03 < passed.mean() < SIGNIFICANCE
