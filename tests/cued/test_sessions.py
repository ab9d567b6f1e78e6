"""Cued therapy on the simulated rig, and learning from it."""

from dataclasses import replace

import numpy as np
import pytest
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from sklearn.pipeline import make_pipeline

import bcid
from bcid.config import Config
from bcid.errors import InputError
from bcid.loop.cued.evidence import read_tuning
from bcid.loop.cued.scoreboard import counts_text
from bcid.loop.cued.threshold import Threshold
from bcid.loop.inputs import Arm, ChangeModel, Difficulty
from bcid.loop.records import Applied
from bcid.protocols.cue import Cue
from bcid.recording.playback import play_trials
from bcid.recording.readers import read_recording
from bcid.recording.session_file import read_session
from bcid.recording.verify import verify
from bcid.report.session import session_page
from bcid.report.session.account import Account
from bcid.report.session.performance import answers
from bcid.training import no_progress, train
from bcid.training.choice import trainer_for
from bcid.training.imagery import cued
from bcid.training.imagery.held_out import decode
from bcid.training.imagery.study import prepare
from bcid.training.options import Options
from bcid.training.refitting import refit
from tests.support import virtual_session

DOSE = {"name": "cued", "trials": 12, "runs": 2, "interval_s": 6, "bout_s": 3}


@pytest.fixture(scope="module")
def therapy(ensemble, tmp_path_factory):
    """A session of two runs, made harder and given another model in the interval."""
    folder = tmp_path_factory.mktemp("cued")

    def operate(record):
        match record:
            case Applied(item=Cue(name="interval")):
                session.submit(Difficulty(0.1))
                session.offer_model(ensemble.with_(verdict="Another file."))

    config = Config().updated(therapy=DOSE, simulation={"seed": 3})
    session, _ = virtual_session(folder, ensemble, config, None, [operate], arm=Arm())
    return folder, session.run()


def test_imagery_trials_get_their_bouts_and_rest_trials_none(therapy):
    folder, summary = therapy
    score, recording = summary["cued"], read_recording(folder)
    assert (score["imagery_trials"], score["rest_trials"], score["standing"]) == (16, 8, "differ")
    assert summary["motor_starts"] == score["imagery_answered"] >= 15
    assert summary["cues"]["imagery"]["motor_started"] == score["imagery_answered"]
    assert (summary["faults"], score["rest_share"]) == ([], 0.1)
    bouts = [(start_s, stop_s) for start_s, stop_s in recording.bouts_s if stop_s > start_s]
    assert [start_s for start_s, _ in bouts] == pytest.approx(recording.onsets_s("pedalling"))
    assert np.diff(bouts) == pytest.approx(3, abs=0.05)
    after = [
        later
        for cue, later in zip(recording.cues, recording.cues[1:], strict=False)
        if cue.name == "pedalling"
    ]
    assert {cue.name for cue in after} == {"break"}
    assert [cue.onset_s for cue in after] == pytest.approx(
        [stop_s for _, stop_s in bouts], abs=0.05
    )


def test_changes_of_difficulty_and_of_model_replay_exactly(therapy):
    folder, _ = therapy
    kinds = [type(applied.item) for applied in read_session(folder).inputs]
    assert (kinds.count(Difficulty), kinds.count(ChangeModel)) == (1, 1)
    assert (verify(folder).mismatch, verify(folder).tolerance) == (None, 0)
    later = folder / "decoder-2.model"
    kept = later.read_bytes()
    later.write_bytes((folder / "decoder.model").read_bytes())
    assert "decoder-2.model is not the model" in verify(folder).mismatch
    later.write_bytes(kept)


def test_a_model_of_other_channels_is_refused_in_mid_session(ensemble, tmp_path):
    session, _ = virtual_session(
        tmp_path, ensemble, Config().updated(therapy=DOSE), None, seconds=1
    )
    with pytest.raises(InputError, match="does not fit"):
        session.offer_model(ensemble.with_(channels=ensemble.channels[::-1]))
    session.run()


@pytest.mark.parametrize("decoder", ["ensemble", "csp"])
def test_nothing_from_after_the_pedals_moved_is_learnt(therapy, decoder):
    run = read_recording(therapy[0])
    spoilt = run.samples_uv.copy()
    for start_s, stop_s in run.bouts_s:
        rows = slice(round(start_s * 250) + 1, round((stop_s + 1) * 250) * (stop_s > start_s))
        spoilt[rows] += np.random.default_rng(0).normal(0, 30, spoilt[rows].shape)
    fit = trainer_for(decoder).fit
    first, second = (
        fit(prepare([each], Options(), Config())) for each in (run, replace(run, samples_uv=spoilt))
    )
    assert np.array_equal(first.arrays["weights"], second.arrays["weights"])


def test_a_therapy_session_alone_trains_a_usable_model(therapy):
    model = train([therapy[0]], Options(), Config())
    assert model.usable
    assert model.scores["trials"] == 24


def test_a_refit_is_taken_only_if_it_does_no_worse(ensemble, calibration, therapy):
    poor = ensemble.with_(arrays=ensemble.arrays | {"weights": -ensemble.arrays["weights"]})
    better = refit(poor, [calibration, therapy[0]], Options(), Config())
    found = better.scores["refit"]
    assert (found["taken"], found["trials"]) == (True, 24)
    assert found["auc_before"] < 0.2 < 0.9 < found["auc_after"]
    with pytest.raises(InputError, match="too few new trials"):
        refit(better, [calibration, therapy[0]], Options(), Config())

    def fit_badly(study):
        return poor

    trainer = replace(trainer_for("ensemble"), fit=fit_badly)
    kept = trainer.refit(ensemble, [read_recording(therapy[0])], Config(), no_progress)
    assert (kept.arrays, kept.scores["refit"]["taken"]) == (ensemble.arrays, False)


@pytest.mark.parametrize("which", ["ensemble", "model"])
def test_training_rehearses_the_live_rule(calibration, which, request):
    model, run = request.getfixturevalue(which), read_recording(calibration)
    study = prepare([run], Options(), Config())
    trials = [trial._replace(end_s=trial.onset_s + 4) for trial in study.trials]
    events = tuple(
        event._replace(name="trial", duration_s=4)
        for event in run.events
        if event.name in ("rest", "imagery")
    )
    start_s = trials[0].onset_s - 3
    stretch = replace(run, events=events).crop(start_s, trials[-1].end_s)
    trace, answered = play_trials(stretch, model, Config(), "trial")
    tuning = read_tuning(model)
    courses = cued.follow(tuning, decode(model, study, trials, 0), study.hop_s)
    outcomes = [course.outcome(Threshold(tuning.rest_peaks, 0.2).level) for course in courses]
    expected_s = [
        t.onset_s + o.delay_s for t, o in zip(trials, outcomes, strict=True) if o.answered
    ]
    assert len(expected_s) >= 8
    assert trace.times_s[answered] + start_s == pytest.approx(expected_s)


def test_classes_in_blocks_are_not_usable(calibration):
    """The task never changes, but the EEG's size drifts, and the labels come in two blocks."""
    run = read_recording(calibration).pick(("C3", "Cz", "C4"))
    centred = run.samples_uv - np.nanmean(run.samples_uv, axis=0)
    names = ["rest"] * 14 + ["imagery"] * 14
    cues = tuple(Cue(name, 5 + 5 * at, 5, learn=True) for at, name in enumerate(names))
    events = tuple(run.events[0]._make((cue.onset_s, 5, cue.name)) for cue in cues)
    drifting = centred * np.linspace(2, 0.3, len(centred))[:, None]
    run = replace(run, samples_uv=drifting, cues=cues, events=events)
    model = trainer_for("ensemble").train([run], Options(), Config(), no_progress)
    assert (model.scores["beats_chance"], model.usable) == (True, False)
    assert model.verdict.startswith("It must not move the pedals")
    feedback = trainer_for("neurofeedback").train([run], Options(), Config(), no_progress)
    assert feedback.usable
    assert "not interleaved" in feedback.verdict


def test_decode_answers_each_cue_at_most_once_and_changes_no_probability(ensemble, therapy, cli):
    ensemble.save("today.model")
    assert cli("decode", "today.model", therapy[0], "--cue", "imagery", "-o", "cued.csv").code == 0
    cued_table = np.genfromtxt("cued.csv", delimiter=",", names=True)
    assert cued_table.dtype.names == ("time_s", "p_rest", "p_imagery", "trigger")
    plain = bcid.decode(ensemble, therapy[0])["p_imagery"]
    assert cued_table["p_imagery"] == pytest.approx(plain, nan_ok=True)
    assert np.array_equal(np.isnan(cued_table["trigger"]), np.isnan(plain))
    onsets_s = read_recording(therapy[0]).onsets_s("imagery")
    after_s = cued_table["time_s"][cued_table["trigger"] == 1] - onsets_s[:, None]
    answers = ((after_s >= 1) & (after_s < 4)).sum(axis=1)
    assert answers.max() == 1
    assert answers.sum() == np.nansum(cued_table["trigger"]) >= 14
    outcome = cli("decode", "today.model", therapy[0], "--cue", "imagry", "-o", "cued.csv")
    assert outcome.refused("Did you mean imagery")


def test_train_updates_a_model_of_the_users_own_classifier(calibration, cli):
    bcid.simulate("imagery-check", out="check", seconds=70, config={"simulation": {"day": 2}})
    bcid.train(calibration, decoder=make_pipeline(Covariances("oas"), MDM()), output="own.model")
    found = cli(
        "train", calibration, "check", "--update", "own.model", "-o", "new.model", "--json"
    ).json
    assert found["refit"]["taken"] == (found["refit"]["auc_after"] >= found["refit"]["auc_before"])
    table = bcid.decode("new.model", read_recording(calibration).crop(0, 40), cue="imagery")
    assert np.nansum(table["trigger"]) >= 1


def test_the_report_gives_the_sessions_own_score(therapy):
    folder, summary = therapy
    score = answers(Account(folder))
    assert score.pop("delay_s") == pytest.approx(summary["cued"]["delay_s"])
    assert score.items() <= summary["cued"].items()
    page = session_page(folder)
    assert counts_text(score) in " ".join(page.summary)
    assert (page.measures["hits"], page.measures["rest_trials"]) == (score["imagery_answered"], 8)
