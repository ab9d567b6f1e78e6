"""The rule of cued therapy, on made-up scores."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from scipy.stats import binomtest

from bcid.config import Config
from bcid.errors import InputError
from bcid.loop.cued.scoreboard import Outcome, describe, wilson
from bcid.loop.cued.threshold import Threshold
from bcid.loop.inputs import Difficulty, Pause
from bcid.loop.policies import Tick
from bcid.loop.policies.cued import CuedPolicy
from bcid.protocols.cue import Cue

HOP_S = 0.04
TUNING = {"start_s": 1.0, "mean": 0.0, "rest_mean": 0.0, "spread": 1.0, "rest_peaks": [0.6] * 20}


class Bench:
    """Plays trials to a policy, with a motor that does as it is asked."""

    def __init__(self, model, **settings):
        parameters = model.parameters | {"cued": TUNING}
        config = Config().updated(therapy=settings)
        self.policy = CuedPolicy(config, model.with_(parameters=parameters), HOP_S)
        self.hops, self.rpm = 0, 0.0

    def play(self, name, scores, trial=0):
        task = "imagine" if name == "imagery" else "rest"
        onset_s, length_s = self.hops * HOP_S, len(scores) * HOP_S
        cue = Cue(name, onset_s, length_s, task, trial=trial, learn=name != "break")
        self.policy.notice(cue)
        intents = []
        for score in scores:
            self.hops += 1
            values = None if np.isnan(score) else np.zeros(2)
            tick = Tick(self.hops * HOP_S - 0.004, values, cue, True, self.rpm, score)
            intents.append(self.policy.step(tick))
            self.rpm = intents[-1].rpm
        return intents

    def trial(self, name, scores):
        return self.play(name, scores) + self.play("break", np.zeros(200))

    @property
    def score(self):
        return self.policy.summary()["cued"]


def test_imagery_is_answered_once_with_one_bout(model):
    intents = Bench(model, bout_s=3).trial("imagery", np.full(100, 2.0))
    turning = np.flatnonzero([intent.rpm for intent in intents])
    assert 1.0 < turning[0] * HOP_S < 1.6
    assert len(turning) == turning[-1] - turning[0] + 1 == pytest.approx(3 / HOP_S, abs=1)
    assert [intent.cue.name for intent in intents if intent.cue] == ["pedalling"]


@given(st.lists(st.floats(-1e6, 1e6) | st.just(np.nan), min_size=100, max_size=100))
def test_nothing_but_an_imagery_trial_moves_the_motor(model, scores):
    bench = Bench(model)
    intents = bench.trial("rest", scores) + bench.play("break", np.abs(scores))
    assert not any(intent.rpm for intent in intents)


def test_rest_is_scored_as_imagery_is(model):
    scores = np.random.default_rng(0).normal(1, 1, 100)
    rest, imagery = Bench(model), Bench(model)
    rest.trial("rest", scores)
    imagery.trial("imagery", scores)
    assert rest.policy.outcomes[0][1:] == imagery.policy.outcomes[0][1:]
    assert rest.policy.outcomes[0].answered


def test_no_bout_runs_into_a_rest_trial_and_that_trial_is_not_scored(model):
    bench = Bench(model)
    assert bench.play("imagery", np.full(100, 2.0))[-1].rpm
    assert not any(intent.rpm for intent in bench.trial("rest", np.full(100, 2.0)))
    assert bench.score["rest_trials"] == 0


def test_what_came_before_the_cue_answers_nothing(model):
    bench = Bench(model)
    bench.play("break", np.full(50, 3.0))
    bench.trial("imagery", np.r_[np.full(24, 3.0), np.zeros(76)])
    assert (bench.score["imagery_trials"], bench.score["imagery_answered"]) == (1, 0)


def test_a_paused_trial_is_not_counted(model):
    bench = Bench(model)
    bench.play("imagery", np.zeros(100))
    bench.policy.notice(Pause())
    bench.play("break", np.zeros(10))
    assert bench.score["imagery_trials"] == 0


@pytest.mark.parametrize("name", ["imagery", "rest"])
@pytest.mark.parametrize("answered", [True, False])
def test_a_trial_that_was_counted_before_a_pause_is_not_counted_again(model, name, answered):
    bench = Bench(model)
    for score in (3.0 if answered else -3.0, 3.0, 3.0):  # The trial is repeated twice.
        intents = bench.play(name, np.full(100, score), trial=1)
        bench.play("break", np.zeros(200), trial=1)
        bench.policy.notice(Pause())
    assert any(intent.rpm for intent in intents) == (name == "imagery")
    assert (bench.score[f"{name}_trials"], bench.score[f"{name}_answered"]) == (1, answered)
    bench.play(name, np.full(100, 3.0), trial=2)
    bench.play("break", np.zeros(10), trial=2)
    assert bench.score[f"{name}_trials"] == 2


def test_each_scored_step_of_one_trial_is_counted(model):
    bench = Bench(model)
    for name in ("rest", "imagery", "imagery", "break"):
        bench.play(name, np.full(100, -3.0), trial=1)
    assert (bench.score["rest_trials"], bench.score["imagery_trials"]) == (1, 2)


@pytest.mark.parametrize("share", [0.1, 0.2, 0.4])
def test_the_threshold_follows_rest_trials_that_are_noisier_than_the_calibration(model, share):
    bench, generator = Bench(model), np.random.default_rng(1)
    bench.policy.notice(Difficulty(share))
    for _ in range(200):
        bench.play("rest", signal.lfilter([0.7], [1, -0.9], generator.standard_normal(100)))
    later = [outcome.answered for outcome in bench.policy.outcomes[30:]]
    assert np.mean(later) == pytest.approx(share, abs=0.07)


@given(st.lists(st.floats(-5, 5), max_size=40), st.lists(st.floats(-5, 5), max_size=50))
def test_easier_never_raises_the_threshold_and_it_stays_above_zero(calibration, session):
    threshold, levels = Threshold(calibration, 0.2), []
    for peak in session:
        threshold.add_rest_peak(peak)
    for share in (0.02, 0.1, 0.2, 0.4, 0.6):
        threshold.set_share(share)
        levels.append(threshold.level)
    assert levels == sorted(levels, reverse=True)
    assert levels[-1] > 0


@pytest.mark.parametrize(("successes", "trials"), [(0, 7), (3, 10), (19, 20), (12, 12)])
def test_the_interval_is_wilsons(successes, trials):
    expected = binomtest(successes, trials).proportion_ci(method="wilson")
    assert wilson(successes, trials) == pytest.approx(expected, abs=1e-4)


def test_the_score_says_when_imagery_and_rest_no_longer_differ():
    good = [Outcome(True, True, 1.5), Outcome(True, True, 1.7), Outcome(False, False)]
    luck = [Outcome(kind, count == 0, 2.0) for count in range(5) for kind in (True, True, False)]
    assert describe(good * 2)["standing"] == "too-few"
    assert (describe(good * 20)["standing"], describe(good)["delay_s"]) == ("differ", 1.6)
    assert "no longer differ" in describe(good * 20 + luck * 2)["verdict"]


def test_a_model_of_the_first_release_and_an_overlong_bout_are_refused(model):
    old = model.with_(parameters={k: v for k, v in model.parameters.items() if k != "cued"})
    with pytest.raises(InputError, match="train on its calibration again"):
        CuedPolicy(Config(), old, HOP_S)
    with pytest.raises(InputError, match=r"motor\.max_bout_s"):
        CuedPolicy(Config().updated(therapy={"bout_s": 9}), model, HOP_S)
