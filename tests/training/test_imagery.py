from dataclasses import replace

import numpy as np
import pytest
from joblib.externals.loky import get_reusable_executor
from sklearn.metrics import roc_auc_score

from bcid.errors import InputError
from bcid.protocols.cue import Cue
from bcid.recording.playback import play
from bcid.recording.recording import Event
from bcid.training import no_progress
from bcid.training.imagery import scores
from bcid.training.imagery.held_out import Passage, decode
from bcid.training.imagery.study import prepare
from bcid.training.imagery.therapy import rehearse
from bcid.training.imagery.trials import Trial, find_cadences, find_classes, find_trials, folds
from bcid.training.options import Options
from tests.imagery import FAMILY, QUICK, RATE_HZ, fit, make_run, options, trainer

MIXED = [0, 1, 1, 0, 1, 0, 0, 1] * 2


@pytest.fixture(scope="module")
def runs():
    return [make_run(MIXED[:12], seed) for seed in (0, 1)]


def with_column(run, column, values):
    samples_uv = run.samples_uv.copy()
    samples_uv[:, column] = values
    return replace(run, samples_uv=samples_uv)


@pytest.mark.parametrize("name", FAMILY)
def test_every_decoder_learns_despite_singular_covariances(name, runs):
    """Two electrodes are bridged, and CAR takes another dimension."""
    bridged = [with_column(run, 7, run.samples_uv[:, 6]) for run in runs]
    model = fit(name, bridged, config=QUICK.updated(imagery={"reference": "car"}))
    assert model.decoder == name and model.usable
    assert model.scores["auc"] > 0.95 and model.scores["split"] == "run"


@pytest.mark.parametrize("name", FAMILY)
def test_one_channel_is_enough(name):
    assert fit(name, [make_run(MIXED[:8])], channels=("C3",)).scores["auc"] > 0.95


@pytest.mark.parametrize("erd", [0, 0.6], ids=["noise", "shuffled"])
def test_noise_and_shuffled_labels_score_chance(erd):
    models = []
    for seed in range(5):
        run, generator = make_run(MIXED * 2, seed, erd, trial_s=3), np.random.default_rng(seed)
        names = generator.permutation([event.name for event in run.events]).tolist()
        events = [e._replace(name=name) for e, name in zip(run.events, names, strict=True)]
        models.append(fit("ensemble", [replace(run, events=tuple(events))]))
    assert np.mean([model.scores["auc"] for model in models]) == pytest.approx(0.5, abs=0.1)
    assert np.mean([model.scores["brier"] for model in models]) < 0.26
    assert sum(model.usable for model in models) <= 1
    assert "chance reaches" in min(models, key=lambda model: model.scores["auc"]).verdict


@pytest.mark.parametrize("name", ["ensemble", "riemann"])
def test_no_sample_of_a_held_out_trial_reaches_the_fit(name):
    run = make_run(MIXED)
    held_out = folds(prepare([run], options(), QUICK).trials)[1]
    samples_uv = run.samples_uv.copy()
    for _, onset_s, end_s, *_ in held_out:  # short of the end, where the filters would ring on
        samples_uv[round(onset_s * RATE_HZ) : round((end_s - 2) * RATE_HZ), 2] += 30 * np.sin(
            np.arange(3 * RATE_HZ)
        )
    weights = [
        trainer(name).fit(prepare([r], options(), QUICK).without(held_out)).arrays["weights"]
        for r in (run, replace(run, samples_uv=samples_uv))
    ]
    np.testing.assert_allclose(*weights, atol=1e-3 * np.abs(weights[0]).max())


def test_the_auc_is_scikit_learn_s_and_lies_in_its_interval():
    trials = [Trial(0, 4.0 * i, 4.0 * i + 3 + i % 3 / 2, i % 2) for i in range(20)]
    times_s = np.arange(0, 80, 0.1)
    truth = (times_s // 4 % 2).astype(bool)
    chances = np.random.default_rng(0).uniform(0.1, 0.7, 800).round(1) + 0.2 * truth
    values = np.column_stack([1 - chances.round(1), chances.round(1)])
    passage = Passage(0, trials, times_s, values, chances)
    scored = np.any([hops for _, hops in passage.scored(2)], axis=0)
    found = scores.discrimination(scores.by_hop([passage], 2), seed=0)
    assert found["auc"] == pytest.approx(roc_auc_score(truth[scored], chances.round(1)[scored]))
    assert 0.5 < found["auc_interval"][0] < found["auc"] < found["auc_interval"][1]


@pytest.mark.parametrize("mode", ["self-paced", "cued"])
def test_rehearsed_starts_are_the_engine_s(runs, mode):
    model, config = fit("ensemble", runs), QUICK.updated(imagery={"mode": mode})
    fresh = make_run([0, 0, 1] * 4, seed=5)
    trace = play(fresh, model, config, armed=True)
    study = prepare([fresh], options(), config)
    _, starts_s = rehearse(
        model, Passage(0, study.trials, trace.times_s, trace.values, trace.scores), study
    )
    assert len(starts_s) == 4
    np.testing.assert_array_equal(starts_s, trace.starts_s)


@pytest.mark.parametrize("name", ["ensemble", "riemann"])
def test_imagined_speeds_set_the_cadence(name):
    model = fit(name, [make_run([0, 1, 0, 2, 0, 3] * 4)], classes=4)
    assert model.scores["balanced_accuracy"] > 0.9
    fresh = make_run([0, 3, 0, 1, 0, 2], seed=1, trial_s=7)
    trace = play(fresh, model, QUICK, armed=True)
    at = np.searchsorted(trace.times_s, [event.onset_s + 4.5 for event in fresh.events])
    assert trace.rpm[at].tolist() == [0, 60, 0, 30, 0, 45]


def test_passive_pedalling_before_a_trial_does_not_take_its_start():
    run = make_run([0, 0, 1, 1] * 4)
    shown = [Cue("passive", onset_s, 5, rpm=30) for onset_s, _, _ in run.events[2::4]]
    events = [event for place, event in enumerate(run.events) if place % 4 != 2]
    model = fit("csp", [replace(run, events=tuple(events), cues=tuple(shown))])
    assert model.scores["hits"] == 4 and model.scores["delay_s"] > 2


def test_speeds_that_look_alike_all_get_the_slowest():
    run = make_run([0, 1, 0, 1] * 6)
    events = [e._replace(name="45rpm") if i % 4 == 1 else e for i, e in enumerate(run.events)]
    model = fit("ensemble", [replace(run, events=tuple(events))], classes=3)
    assert model.usable and model.parameters["cadences_rpm"] == [30, 30]
    assert "all get the slowest" in model.verdict


def test_our_own_cues_give_the_classes_and_cadences():
    cues = [Cue(f"go-{n}", 0, 5, "imagine", task_rpm=n, learn=True) for n in (30, 60)]
    cues.append(Cue("still", 0, 5, learn=True))
    run = replace(make_run([]), cues=tuple(cues), events=tuple(Event(0, 5, c.name) for c in cues))
    classes = find_classes([run], Options())
    assert list(classes) == ["still", "go-30", "go-60"]
    assert find_cadences([run], classes) == [30, 60]


def test_markers_make_trials_that_neither_overlap_nor_outlast_the_run():
    events = tuple(Event(3.0 * i, 0.004, ("rest", "30rpm")[i % 2]) for i in range(9))
    run = replace(make_run([0] * 4), events=events)
    trials = find_trials([run], find_classes([run], options()))
    assert [trial.end_s - trial.onset_s for trial in trials] == [3] * 7 + [2]


def test_blocks_get_a_warning_and_no_adaptation(runs):
    blocked = fit("ensemble", [make_run([0] * 6 + [1] * 6)])
    assert "not interleaved" in blocked.verdict and "centres" not in blocked.arrays
    mixed = fit("ensemble", runs)
    assert not mixed.scores["warnings"] and "centres" in mixed.arrays


def test_a_sweep_finds_the_band_inside_the_training_data():
    """The configured band is above the rhythms."""
    config = QUICK.updated(imagery={"band_hz": (53, 57)})
    runs = [make_run(MIXED[:8], seed, erd=0.4) for seed in (0, 1)]
    result = trainer("csp").evaluate(runs, options(sweep=True), config, no_progress)
    assert all(chosen["band_hz"][1] <= 30 for chosen in result.scores["chosen_by_fold"])
    assert result.scores["auc"] > 0.9
    assert "sweep chose band_hz = [" in fit("mdm", runs, config=config, sweep=True).verdict


@pytest.mark.parametrize(
    ("run", "words"),
    [
        (make_run([0, 1] * 3 + [0]), "30rpm has 3 trials"),
        (make_run([0] * 8), "no event '30rpm'"),
        (make_run(MIXED, trial_s=2), "too short for a window"),
        (with_column(make_run(MIXED), 3, 0), "no clean EEG"),
        (with_column(make_run(MIXED), 3, np.nan), "no clean EEG"),
    ],
)
def test_unfit_recordings_get_a_clear_error(run, words):
    with pytest.raises(InputError, match=words):
        fit("ensemble", [run])


def test_a_calibration_that_was_cut_short():
    run = replace(make_run([0]), protocol="cued-imagery", cues=(Cue("rest", 3, 5, learn=True),))
    with pytest.raises(InputError, match="Calibrate again"):
        find_classes([run], Options())


def test_a_class_that_is_all_artifact_is_named():
    run = make_run([0] * 4 + [1] * 4)
    run.samples_uv[23 * RATE_HZ :, 0] += 700 * np.sin(0.6 * np.arange(20 * RATE_HZ))
    with pytest.raises(InputError, match="30rpm has too little clean EEG"):
        fit("ensemble", [run])


def test_held_out_decisions_are_those_of_the_whole_engine():
    run = make_run(MIXED[:12])
    run.samples_uv[2000:2100] = np.nan
    study = prepare([run], options(), QUICK)
    model = trainer("ensemble").fit(study)
    (passage,) = decode(model, study, study.trials, 0)
    trace = play(study.runs[0], model, QUICK)
    assert 0.5 < passage.decided.mean() < 1
    for name in ("times_s", "values", "scores"):
        np.testing.assert_array_equal(getattr(passage, name), getattr(trace, name))


def test_folds_in_other_processes_give_the_same_scores(runs, monkeypatch):
    alone = trainer("ensemble").evaluate(runs, options(), QUICK, no_progress)
    monkeypatch.setattr("bcid.training.imagery.trainer._WORTH_PROCESSES_S", 0)
    shared = trainer("ensemble").evaluate(runs, options(), QUICK, no_progress)
    get_reusable_executor().shutdown()
    assert shared.rows == alone.rows


def test_evaluate_compares_decoders_in_one_table(cli, calibration, tmp_path):
    (tmp_path / "quick.toml").write_text("[loop]\nhop_ms = 200\n[motor]\nlease_ms = 250")
    out = cli("evaluate", calibration, "--decoder", "ensemble,csp", "--config", "quick.toml").out
    header, first, second = out.splitlines()[:3]
    assert all(title in header for title in ("AUC", "interval", "Chance", "Hits", "False/min"))
    assert [float(row.split()[1]) > 0.9 for row in (first, second)] == [True, True]
    assert "Held out by trial" in out and "in imagery" in out
