"""Tests of the group's statistics, and of the tables of swept settings."""

import numpy as np
import pytest
from scipy import stats

from bcid.studies.measures import over_days
from bcid.studies.results import Results
from bcid.studies.running import Outcome
from bcid.studies.statistics import holm, mean_sweeps, summarise
from bcid.training import no_progress
from tests.imagery import QUICK, make_run, options, trainer


def test_the_interval_is_students():
    values = [0.6, 0.9, 0.7, 0.75]
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert summarise(values)["interval"] == pytest.approx(expected)
    assert summarise([0.6])["interval"] is None


def test_holms_rule_on_a_worked_example():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_comparisons_pair_by_person_and_are_corrected():
    """People differ far more than decoders do, so only a paired test finds the difference."""
    aucs = dict(zip("ABCDEFGH", np.linspace(0.5, 0.9, 8).tolist(), strict=True))
    outcomes = [
        Outcome(person, decoder, "imagery", {"": {"auc": auc * gain}})
        for decoder, gain in (("better", 1.01), ("plain", 1.0), ("same", 1.0))
        for person, auc in sorted(aucs.items(), reverse=decoder == "plain")
    ]
    outcomes[0] = Outcome("A", "better", error="It failed.")
    better, _, same = Results(outcomes, "pooled", [])["comparisons"]
    assert (better["people"], better["higher"]) == (7, 7)
    assert (better["p_value"], better["p_holm"]) == pytest.approx((2 / 2**7, 6 / 2**7))
    assert (same["mean"], same["p_holm"]) == (0, 1)


def test_days_are_averaged_and_their_counts_added():
    day = {"auc": 0.7, "auc_low": 0.6, "auc_high": 0.8, "trials": 10, "p_value": 0.01}
    expected = {"auc": 0.7, "auc_low": 0.65, "auc_high": 0.75, "trials": 40}
    assert over_days([day] * 4) == pytest.approx(expected)


def test_a_person_counts_once_in_a_sweep_however_many_days_they_have():
    def day(r):
        return {"electrodes": [{"setting": "all", "r": r, "chosen": r > 0.5}]}

    (row,) = mean_sweeps([[day(0.1), day(0.3)], [day(0.8)]])["electrodes"]
    assert (row["r"], row["people"], row["chosen"]) == (0.5, 2, 1)


def test_a_sweep_scores_every_band_and_each_time_after_the_cue():
    config = QUICK.updated(imagery={"band_hz": (53, 57)})
    runs = [make_run([0, 1, 0, 0, 1, 1] * 2, trial_s=3.0)]
    model = trainer("mdm").train(runs, options(sweep=True), config, no_progress)
    bands = {row["setting"]: row for row in model.scores["sweeps"]["band_hz"]}
    assert list(bands) == ["8–13", "8–30", "13–30", "53–57"]
    assert bands["53–57"]["balanced_accuracy"] < 0.8 < bands["8–30"]["balanced_accuracy"]
    assert bands["53–57"]["false_positive_rate"] > bands["8–30"]["false_positive_rate"]
    (chosen,) = (name for name, row in bands.items() if row["chosen"])
    assert chosen == "{}–{}".format(*model.scores["chosen"]["band_hz"])
    first, *_, last = model.scores["sweeps"]["after_cue_s"]
    assert (first["setting"], last["setting"]) == ("0–0.5", "2.5–3") and "chosen" not in first
    assert first["balanced_accuracy"] < 0.65 and last["balanced_accuracy"] > 0.9
