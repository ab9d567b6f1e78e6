"""Poor EEG: the messages that the user gets, and the decoding that still works."""

from dataclasses import replace

import numpy as np
import pytest

from bcid.config import Config
from bcid.loop.inputs import Arm
from bcid.recording.playback import play
from bcid.recording.readers import read_recording
from bcid.recording.verify import verify
from bcid.service.session import Session
from tests.support import real_data, virtual_session


def test_a_session_under_heavy_hum_arms_pedals_warns_and_verifies(model, tmp_path):
    config = Config().updated(simulation={"hum_uv": 1000})
    summary = virtual_session(tmp_path, model, config, seconds=25, arm=Arm())[0].run()
    assert (summary["faults"], summary["decisions"]) == ([], 25 * 25 - 62)
    assert summary["cues"]["imagery"]["motor_started"] >= 1
    assert "mains hum at 50 Hz" in summary["warnings"][0]
    verdict = verify(tmp_path)
    assert (verdict.mismatch, verdict.tolerance, verdict.releases_differ) == (None, 0, None)


def test_a_real_recording_with_hum_gets_its_decisions(model, model_file, cli):
    names = ",".join(model.channels)
    file = real_data("openbci/gui-v4.txt")
    result = cli("decode", model_file, file, "--names", names, "-o", "out.csv", "--json").json
    assert result["decisions"] == result["hops"] - 62
    assert "mains hum at 60 Hz" in result["warnings"][0]


@pytest.mark.parametrize(
    ("level_uv", "words"), [(None, ("Cz: flat", "plugged in")), (187_500, ("Cz: railed", "gel"))]
)
def test_a_refusal_names_a_dead_electrode(model, tmp_path, level_uv, words):
    session, bench = virtual_session(tmp_path, model, arm=Arm())
    bench.world.electrodes.stick(3, level_uv)
    (fault,) = session.run()["faults"]
    assert fault["code"] == "not_armed"
    assert all(word in fault["cause"] for word in words)


def test_a_refusal_names_an_electrode_that_keeps_popping(model, tmp_path):
    def pop(record):
        bench.world.electrodes.unstick()
        if session.engine.hops % 40 == 5:
            bench.world.electrodes.stick(2, 60_000)

    session, bench = virtual_session(tmp_path, model, arm=Arm(), observers=[pop])
    (fault,) = session.run()["faults"]
    assert "C3: large artifacts" in fault["cause"]
    assert "Refit" in fault["cause"]


@pytest.mark.parametrize(
    ("where", "change", "words"),
    [
        (np.s_[::400, 4], lambda old: np.nan, "C4: non-finite"),
        (np.s_[1000:, 0], lambda old: 0, "FC1: flat"),
        (np.s_[np.arange(5000) // 300 % 2 == 1, 7], lambda old: old + 3000, "Pz: large artifacts"),
        (np.s_[np.arange(5000) // 300 % 2 == 1], lambda old: old + 3000, "reference"),
        (np.s_[np.arange(5000) % 500 > 480], lambda old: np.nan, "Samples are being lost"),
    ],
)
def test_decoding_with_few_decisions_names_the_cause(model, calibration, where, change, words):
    recording = read_recording(calibration).pick(model.channels).crop(0, 20)
    assert play(recording, model, Config()).warnings == ()
    samples = recording.samples_uv.copy()
    samples[where] = change(samples[where])
    (warning,) = play(replace(recording, samples_uv=samples), model, Config()).warnings
    assert warning.startswith("Only ")
    assert words in warning


def test_decoding_a_file_shorter_than_the_window_says_so(model, calibration):
    (warning,) = play(read_recording(calibration).crop(0, 2), model, Config()).warnings
    assert "longer recording" in warning


def record_as_first_release(folder, model, monkeypatch, hum_uv):
    """Record a session as 0.1.0 did, with no hum canceller and no such key in the journal."""
    facts = Session._facts

    def old_facts(session, folder):
        found = facts(session, folder)
        del found["config"]["signal"]["cancel_hum"]
        return found | {"versions": {"bcid": "0.1.0"}}

    monkeypatch.setattr(Session, "_facts", old_facts)
    config = Config().updated(signal={"cancel_hum": False}, simulation={"hum_uv": hum_uv})
    virtual_session(folder, model, config, seconds=5)[0].run()


@pytest.mark.parametrize(("hum_uv", "differ"), [(10, False), (700, True)])
def test_a_session_of_the_first_release_verifies(model, tmp_path, monkeypatch, cli, hum_uv, differ):
    record_as_first_release(tmp_path / "old", model, monkeypatch, hum_uv)
    outcome = cli("verify", "old")
    assert outcome.code == 0
    assert ("The releases differ" in outcome.out) is differ


def test_a_replay_that_differs_from_another_release_is_not_called_damage(
    model, tmp_path, monkeypatch, cli
):
    record_as_first_release(tmp_path / "old", model, monkeypatch, 10)
    monkeypatch.setattr("bcid.dsp.quality._FLAT_UV", 1e4)
    outcome = cli("verify", "old")
    assert outcome.code == 1
    assert "verify it with 0.1.0" in outcome.err
    assert "Restore" not in outcome.err
