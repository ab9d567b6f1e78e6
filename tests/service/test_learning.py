"""The early stop, refits between runs, and the return visit."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import bcid
from bcid.cli.ctl.text import describe
from bcid.client import RefusedError
from bcid.config import Config
from bcid.decoders.model import load_model, save_model
from bcid.loop.cued.evidence import PARAMETER
from bcid.recording.readers import read_recording
from bcid.recording.verify import verify
from bcid.service.difficulty import changed_share
from bcid.service.learning import fitting, history
from bcid.service.learning.request import FitRequest
from bcid.service.learning.sessions import gather
from bcid.service.learning.worker import Worker
from bcid.therapies.early_stop import LEVELS_BY_TRIALS
from tests.service.daemons import served

DOSE = {"therapy": {"trials": 12, "runs": 2, "interval_s": 5, "bout_s": 1}}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    return bcid.simulate("quick-calibration", out=tmp_path_factory.mktemp("first") / "calibration")


@pytest.fixture(scope="module")
def model_path(first):
    return Path(first["learning"][-1]["model"])


def test_a_calibration_stops_at_the_first_look_that_passes(first, model_path):
    *failed, passed = first["learning"]
    assert [found["taken"] for found in first["learning"]] == [False] * len(failed) + [True]
    assert (
        history.trials_of_each(first)
        == passed["trials_of_each"]
        == [*LEVELS_BY_TRIALS][len(failed)]
        < 20
    )
    assert load_model(model_path).usable


def test_more_trials_are_tested_together_with_the_first(tmp_path, monkeypatch):
    seen = []

    def never_good_enough(request, runs, progress):
        seen.append(sum(cue.learn for run in runs for cue in run.cues))
        raise ValueError("no model")

    monkeypatch.setattr(fitting, "_learn", never_good_enough)
    one = bcid.simulate("quick-calibration", out=tmp_path / "1", seconds=180)
    two = bcid.simulate(
        "quick-calibration", out=tmp_path / "2", seconds=70, learn_from=one["folder"]
    )
    assert [count // 2 for count in seen] == [10, 15]
    assert (two["seconds"], two["faults"]) == (70, [])  # A failed fit leaves the session alone.
    assert history.awaiting_more_trials([tmp_path / "1", tmp_path / "2"]) == sorted(
        tmp_path.iterdir()
    )
    assert history.next_step(None, [one, two]) == "more trials"


def test_therapy_learns_between_runs_and_replays_exactly(first, model_path, tmp_path):
    (damaged := tmp_path / "damaged").mkdir()
    (damaged / "recording.xdf").write_bytes(b"not a recording")
    earlier, out = [first["folder"], damaged], tmp_path / "therapy"
    summary = bcid.simulate(
        model=model_path, therapy="cued", learn_from=earlier, config=DOSE, out=out
    )
    between, after = summary["learning"]
    assert between["taken"]
    assert (between["trials"], after["trials"], after["time_s"]) == (12, 12, None)
    assert [str(damaged) in sentence for sentence in between["skipped"]] == [True]
    assert (out / "decoder-2.model").exists()
    assert history.read_summary(out)["learning"] == summary["learning"]
    assert verify(out).matches


def test_simulated_sessions_never_teach_a_real_rig(first, model_path):
    real = replace(read_recording(Path(first["folder"])), simulated=False)
    runs, skipped = gather([Path(first["folder"])], real, load_model(model_path), Config())
    assert len(runs) == 1
    assert "simulated" in skipped[0]


def test_a_released_model_is_trained_again_after_a_check(first, model_path, tmp_path):
    model = load_model(model_path)
    old = model.with_(parameters={k: v for k, v in model.parameters.items() if k != PARAMETER})
    assert history.next_step(old, []) == "check"
    check = bcid.simulate(
        "imagery-check", out=tmp_path / "check", config={"simulation": {"day": 2}}
    )
    sessions, stages = (Path(first["folder"]), Path(check["folder"])), []
    request = FitRequest("refit", sessions, tmp_path / "new.model", Config(), old)
    result = Worker().fit(request, lambda *stage: stages.append(stage))
    assert PARAMETER in load_model(Path(result["model"])).parameters
    assert len(stages) > 1


def test_difficulty_moves_by_steps_within_its_limits():
    changes = [(0.2, "easier"), (0.23, "harder"), (0.6, "easier"), (0.02, "harder"), (0.2, 0.33)]
    assert [changed_share(*change) for change in changes] == [0.3, 0.2, 0.6, 0.02, 0.33]


def test_a_return_visit_in_the_daemon(first, model_path, tmp_path):
    """Protocols with the built-in names and shorter trials keep this under a minute."""
    person = tmp_path / "data" / "P01"
    shutil.copytree(first["folder"], person / "2020-01-01_090000_calibration")
    save_model(load_model(model_path), person / "2020-01-01_091000_decoder.model")
    trial = (
        '[[blocks.trials]]\nsteps = [{{ name = "{}", task = "{}", seconds = 2.5, learn = true }}]\n'
    )
    trials = trial.format("rest", "rest") + trial.format("imagery", "imagine")
    start = (
        '[[blocks]]\nnumbered = false\ntrials = [{ steps = [{ name = "start", seconds = 3 }] }]\n'
    )
    interval = start.replace("start", "interval").replace("3", "600")
    for name, end in (("imagery-check", ""), ("cued-therapy", interval)):
        text = f'name = "{name}"\n{start}[[blocks]]\nrepeat = 4\n{trials}{end}'
        (tmp_path / f"{name}.toml").write_text(text)
    with served(tmp_path, "--simulate") as daemon:
        daemon.ready()
        assert daemon.call("status")["next_step"] == "calibrate"
        assert daemon.call("participant", code="P01")["next_step"] == "check"
        daemon.call("calibrate", protocol=str(tmp_path / "imagery-check.toml"))
        with pytest.raises(RefusedError, match="Only cued therapy"):
            daemon.call("difficulty", to="easier")
        daemon.until(lambda now: (now["training"] or {}).get("progress"))
        status = daemon.until(lambda now: now["training"]["state"] != "running")
        assert status["next_step"] == "therapy", status["learning"]
        assert "On 8 new trials" in describe("status", status)

        daemon.call("start", therapy="cued", protocol=str(tmp_path / "cued-therapy.toml"))
        with pytest.raises(RefusedError, match="easier, harder"):
            daemon.call("difficulty", to=0.9)
        assert daemon.call("difficulty", to="easier")["session"]["cued"]["rest_share"] == 0.3
        status = daemon.until(lambda now: len(now["learning"]["findings"]) == 2)
        found, folder = status["learning"]["findings"][-1], Path(status["session"]["folder"])
        assert found["taken"], found
        assert "imagery trials" in describe("status", status)
        with daemon.connect() as client:
            beats = client.watch("heartbeat")
            offered_s = next(beats)["time_s"]
            next(beat for beat in beats if beat["time_s"] > offered_s + 1)
        daemon.call("stop")
        status = daemon.until(lambda now: now["training"]["state"] != "running")
        assert status["model"]["path"] == found["model"] == str(max(person.glob("*.model")))
    names = {event.name.partition(":")[0] for event in read_recording(folder).events}
    assert {"difficulty", "model"} <= names
    assert verify(folder).matches
