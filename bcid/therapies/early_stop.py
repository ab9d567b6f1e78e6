"""The schedule of tests by which a quick calibration may stop early."""

EARLY_STOP_PROTOCOL = "quick-calibration"
# The calibration is tested after this many trials of each class, and again after any further ones.
# Each test has its own level of significance. The levels are chosen so that fewer than 5% of people
# with no response pass any of the tests; tests/training/test_early_stop.py checks that.
LEVELS_BY_TRIALS = {10: 0.003, 15: 0.008, 20: 0.025, 30: 0.012, 40: 0.012}
