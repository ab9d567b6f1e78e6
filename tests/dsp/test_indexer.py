import numpy as np
import pytest

from bcid.dsp.indexer import Indexer


def deliver(places, arrivals_s, counters=None, block=5):
    """Each sample's value is its true place, so the indexer's answer can be checked against it."""
    indexer = Indexer(250, 256)
    counters = places % 256 if counters is None else counters
    passed = [
        indexer.push(
            counters[i : i + block], places[i : i + block, None], arrivals_s[i : i + block][-1]
        )
        for i in range(0, len(places), block)
    ]
    indices, values = (np.concatenate(part) for part in zip(*filter(None, passed), strict=True))
    return indexer, indices, values[:, 0]


@pytest.mark.parametrize("lost", [1, 7, 130, 255, 256, 257, 512])
def test_losses_are_found_exactly(lost):
    places = np.r_[0:1000, 1000 + lost : 2500]
    indexer, indices, truth = deliver(places, 9 + places / 250.5)
    assert indexer.lost == lost
    assert np.array_equal(indices, truth)
    assert len(indices) == len(places)


@pytest.mark.parametrize("drain_hz", [349, 1e6], ids=["at line speed", "at once"])
def test_a_backlog_of_a_whole_lap_is_no_loss(drain_hz):
    places = np.arange(4000)
    draining_s = np.where(places >= 1000, 5.024 + (places - 1000) / drain_hz, 0)
    indexer, indices, _ = deliver(places, np.maximum(places / 250, draining_s))
    assert indexer.lost == 0
    assert np.array_equal(indices, places)


def test_a_zeroed_counter_invents_no_long_gap():
    places = np.arange(2000)
    counters = np.where(places < 600, places, places - 600) % 256
    indexer, indices, _ = deliver(places, places / 250, counters)
    assert indexer.lost == 0
    assert np.array_equal(indices, places)


@pytest.mark.parametrize("rate_hz", [248.75, 251.25])
def test_the_clock_follows_drift_through_jitter(rate_hz):
    places = np.arange(30_000)
    jitter_s = np.random.default_rng(0).exponential(0.004, len(places))
    indexer, *_ = deliver(places, places / rate_hz + jitter_s)
    assert 1 / indexer.clock.period_s == pytest.approx(rate_hz, abs=0.02)
    assert indexer.clock.due_s(places[-1]) == pytest.approx(places[-1] / rate_hz, abs=0.001)


def test_a_standing_delay_counts_as_backlog():
    places = np.arange(7500)
    indexer, *_ = deliver(places, places / 250 + 0.1 * (places > 5000))
    assert indexer.clock.due_s(places[-1]) == pytest.approx(places[-1] / 250, abs=0.01)
