from dataclasses import replace

import numpy as np
import pytest

from bcid.decoders.readout import Recentring
from bcid.recording.playback import play
from tests.imagery import QUICK, RATE_HZ, fit, make_run


def recentred(odds):
    """After a calibration in which rest averaged −2, and everything 0."""
    recentring = Recentring(-2.0, 0.0, adapt_s=15, hop_s=0.2)
    return np.array([recentring.step(value) for value in odds])


def test_a_shift_towards_imagery_is_taken_out():
    trials = np.tile(np.repeat([-2.0, 2.0], 20), 20)
    assert abs(recentred(trials + 5)[-400:].mean()) < 0.1


def test_a_long_rest_goes_on_looking_like_rest():
    assert recentred(np.full(3000, -2.0))[-1] == pytest.approx(-2, abs=0.01)
    after_therapy = recentred([*np.tile(np.repeat([-2.0, 2.0], 20), 20), *np.full(3000, -2.0)])
    assert after_therapy[800:].max() < -0.9


@pytest.mark.parametrize("name", ["ensemble", "riemann"])
def test_yesterday_s_model_works_today(name):
    today = make_run([0, 1] * 8, seed=2)
    today = replace(today, samples_uv=today.samples_uv * [1, 1, 0.4, 1, 1, 1, 1, 1])
    accuracies = []
    for adapt in (False, True):
        config = QUICK.updated(imagery={"adapt": adapt})
        trace = play(today, fit(name, [make_run([0, 1] * 6)], config=config), config)
        ends = np.searchsorted(trace.times_s, [event.onset_s + 4 for event in today.events[4:]])
        accuracies.append(np.mean(trace.values[ends].argmax(axis=1) == [0, 1] * 6))
    assert accuracies == [0.5, 1]


def test_adaptation_is_frozen_during_artifacts():
    model, run, results = fit("ensemble", [make_run([0, 1] * 4)]), make_run([0] * 4, seed=1), []
    for channel in (2, 5):
        samples_uv = run.samples_uv.copy()
        samples_uv[5 * RATE_HZ : 15 * RATE_HZ, channel] += 700 * np.sin(0.6 * np.arange(1250))
        results.append(play(replace(run, samples_uv=samples_uv), model, QUICK).values[-10:])
    np.testing.assert_allclose(*results, atol=0.01, equal_nan=False)
