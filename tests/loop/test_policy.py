import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bcid.config import Config
from bcid.config.outputs import Motor
from bcid.loop.bouts import Bouts
from bcid.loop.latency import Histogram
from bcid.loop.policies import Tick
from bcid.loop.policies.imagery import ImageryPolicy


def moving(model, probabilities, smoothing_s=0.0):
    settings = {"smoothing_s": smoothing_s, "dwell_s": 0.12, "start_above": 0.7, "stop_below": 0.4}
    policy = ImageryPolicy(Config().updated(imagery=settings), model.with_(parameters={}), 0.04)
    rpm = 0
    return [
        int((rpm := policy.step(Tick(0, np.array([1 - p, p]), None, True, rpm)).rpm) > 0)
        for p in probabilities
    ]


def test_dwell_then_hysteresis(model):
    probabilities = [0.9, 0.9, 0.1, 0.9, 0.9, 0.9, 0.5, 0.5, 0.3, 0.5]
    assert moving(model, probabilities) == [0, 0, 0, 0, 0, 1, 1, 1, 0, 0]


def test_smoothing_ignores_a_blip(model):
    blip = [0.0] * 5 + [1.0] * 4 + [0.0] * 5
    assert any(moving(model, blip))
    assert not any(moving(model, blip, smoothing_s=0.3))


@given(st.lists(st.tuples(st.booleans(), st.integers(1, 12)), max_size=30))
def test_bouts_are_bounded_and_rested(wishes):
    bouts = Bouts(Motor(max_bout_s=5, rest_s=3))
    asked = [30 * wish for wish, seconds in wishes for _ in range(seconds)]
    allowed = "".join("1" if bouts.limit(rpm, t) else "0" for t, rpm in enumerate(asked))
    assert "1" * 6 not in allowed
    assert "101" not in allowed and "1001" not in allowed


def test_a_bout_that_was_cut_short_needs_a_new_intention():
    bouts = Bouts(Motor(max_bout_s=2, rest_s=1))
    asked = [0, 30, 30, 30, 30, 30, 30, 0, 30]
    assert [bouts.limit(rpm, t) for t, rpm in enumerate(asked)] == [0, 30, 30, 0, 0, 0, 0, 0, 30]


def test_histogram_percentiles_are_close_and_never_low():
    values = np.random.default_rng(0).lognormal(0, 1, 10_000)
    histogram = Histogram()
    for value in values:
        histogram.add(value)
    for percent in (50, 99):
        exact = np.percentile(values, percent, method="inverted_cdf")
        assert exact <= histogram.percentile(percent) <= exact * 1.024
