"""A therapist's day, against one daemon and the real firmware core."""

import json
import time
from contextlib import suppress
from pathlib import Path

import pytest

from bcid.client import RefusedError, result_of
from bcid.decoders.model import save_model
from bcid.recording.session_file import read_session
from bcid.recording.verify import verify
from tests.service.daemons import events, write_protocol
from tests.support import wait_for


@pytest.fixture
def daemon(rig, model_file):
    rig.ready()
    yield rig
    rig.bench.call("controller.exerciser.__setattr__", "stop_pressed", 0)
    for verb in ("stop", "cancel", "clear"):
        rig.call(verb)
    rig.call("model", path=model_file)


@pytest.fixture
def passive(tmp_path):
    return write_protocol(tmp_path / "passive.toml", 'name = "passive"\nseconds = 600\nrpm = 30')


def cadence(daemon):
    return daemon.bench.get("controller.exerciser.cadence_rpm")


def refusal(daemon, verb, **arguments):
    with pytest.raises(RefusedError) as caught:
        daemon.call(verb, **arguments)
    return caught.value


def test_the_plain_contract(daemon, cli):
    def ctl(*words):
        return cli("ctl", *words, "--socket", daemon.socket, "--json")

    assert ctl("status").json["state"] == "disarmed"
    assert ctl("arm").refused("No session")
    assert ctl("start", "--out", "here", "--note", "tired").json["state"] == "disarmed"
    assert ctl("start").refused("is running")
    assert ctl("arm").json["state"] == "armed"
    assert ctl("mark", "Füße,", "=1+1").code == 0
    assert ctl("disarm").json["state"] == "disarmed"
    assert ctl("arm").json["state"] == "armed"
    stopped = ctl("stop").json
    assert (stopped["state"], stopped["activity"]) == ("disarmed", "idle")
    names = sorted(name for name, _ in events(Path("here")))
    assert names == ["Füße, =1+1", "armed", "armed", "disarmed", "disarmed"]
    assert read_session(Path("here")).facts["note"] == "tired"
    assert verify(Path("here")).mismatch is None
    assert ctl("start", "--out", "here").refused("never overwrites")
    assert ctl("stop").code == ctl("disarm").code == ctl("clear").code == 0


def test_from_a_new_participant_to_their_history(daemon, cli, tmp_path, calibration):
    def ctl(*words):
        return cli("ctl", *words, "--socket", daemon.socket)

    write_protocol(tmp_path / "short.toml", 'name = "rest"\nseconds = 1')
    assert ctl("participant", "../P07").refused("code")
    assert ctl("participant", "P07").code == 0
    assert ctl("train").refused("no calibration")
    assert ctl("calibrate", "short.toml", "--wait").code == 0
    assert ctl("train").code == 2  # One cue is too little to train on.
    assert daemon.call("status")["training"]["state"] == "failed"
    (daemon.folder / "bcid.toml").write_text("half an edit [")  # Training must not read it again.
    trained = ctl("train", calibration, "--decoder", "riemann", "--json").json
    assert trained["usable"]
    assert ctl("start", "--seconds", 0.5, "--wait").code == 0
    assert Path(ctl("report", "--json").json["path"]).read_text().lower().startswith("<!doctype")

    other = daemon.call("participant", code="P08")
    assert other["model"]["path"] != trained["model"]
    assert other["training"] is other["last_session"] is None
    back = daemon.call("participant", code=" p07")
    assert (back["participant"], back["model"]["path"]) == ("P07", trained["model"])
    history = daemon.call("history")
    assert [(s["kind"], s["protocol"]) for s in history["sessions"]] == [
        ("therapy", None),
        ("calibration", "short"),
    ]
    assert Path(history["sessions"][0]["folder"]).parent == daemon.data / "P07"
    assert "riemann model" in ctl("history").out
    assert ["P07", "2"] in [line.split()[:2] for line in ctl("participants").out.splitlines()]
    assert "cued-imagery" in ctl("protocols").out


def test_training_can_be_cancelled_and_holds_sessions_off(daemon, calibration):
    with daemon.connect() as client:
        assert "Training" in client.call("train", sessions=[calibration])["waiting"]["start"]
        assert client.call("cancel")["training"]["error"]["cause"] == "It was cancelled."


def test_the_electrode_check_names_a_poor_contact_and_can_be_stopped(daemon, cli):
    daemon.call("check")
    assert "electrode check" in refusal(daemon, "start").cause
    assert daemon.call("stop")["activity"] == "idle"
    daemon.until(lambda status: status["electrodes"]["state"] == "failed")
    daemon.bench.call("board.resistances_ohm.__setitem__", 2, 60_000)
    lines = cli("ctl", "check", "--socket", daemon.socket).out.splitlines()
    daemon.bench.call("board.resistances_ohm.__setitem__", 2, 5000)
    assert [line.split()[0] for line in lines if "high impedance" in line] == ["C3"]


def test_a_fault_latches_across_sessions_until_its_cause_is_gone(daemon, passive, cli):
    assert "--arm" in refusal(daemon, "calibrate", protocol=passive).remedy
    assert daemon.call("calibrate", protocol=passive, arm=True)["state"] == "armed"
    wait_for(lambda: cadence(daemon) > 10)
    daemon.bench.call("controller.exerciser.__setattr__", "stop_pressed", 1)
    status = daemon.until(lambda status: status["state"] == "fault")
    assert status["fault"]["code"] == "emergency_stop"
    assert "release the button" in status["fault"]["remedy"]
    assert daemon.call("stop")["state"] == "fault"
    for verb in ("start", "arm", "clear"):
        assert cli("ctl", verb, "--socket", daemon.socket).code == 3
    daemon.bench.call("controller.exerciser.__setattr__", "stop_pressed", 0)
    assert daemon.ready()["state"] == "fault"
    assert daemon.call("clear")["state"] == "disarmed"
    assert daemon.call("calibrate", protocol=passive, arm=True)["state"] == "armed"


def test_a_protocol_that_pedals_waits_to_be_armed(daemon, passive):
    assert "armed" in daemon.call("start", protocol=passive)["session"]["paused"]
    assert refusal(daemon, "resume").remedy == "Arm first."
    assert daemon.call("arm")["session"]["paused"] is None
    wait_for(lambda: cadence(daemon) > 10)
    assert daemon.call("pause")["state"] == "armed"
    wait_for(lambda: cadence(daemon) < 1)
    daemon.call("resume")
    wait_for(lambda: cadence(daemon) > 10)
    daemon.call("disarm")
    daemon.until(lambda status: status["session"]["paused"])


def test_arming_does_not_undo_an_operators_pause(daemon, passive):
    daemon.call("start", protocol=passive)
    daemon.call("pause")
    status = daemon.call("arm")
    assert (status["state"], status["session"]["paused"]) == ("armed", "The operator paused it.")


def test_hanging_up_withdraws_the_arming_of_a_calibration(daemon, passive):
    with daemon.connect() as hasty:
        hasty.send("calibrate", protocol=passive, arm=True)
    daemon.call("status")
    with suppress(RefusedError):  # The abandoned calibration may have started, disarmed.
        daemon.call("start", protocol=passive)
    with daemon.connect() as watcher:
        next(beat for beat in watcher.watch("heartbeat") if beat.get("time_s", 0) > 2)
    assert daemon.call("status")["state"] == "disarmed"


@pytest.mark.parametrize("loss", ["closed", "frozen"])
def test_losing_the_display_pauses_and_disarms(daemon, passive, loss):
    with daemon.connect() as display:
        display.call("subscribe", topics=["cue"])
        daemon.call("calibrate", protocol=passive, arm=True)
        cue = display.receive(60)
        display.call("display")
        display.call("drawn", name=cue["name"], monotonic_s=cue["monotonic_s"] + 0.25)
        if loss == "closed":
            display.close()
        status = daemon.until(lambda s: s["session"]["paused"] and s["state"] == "disarmed")
        assert "display" in status["session"]["paused"]
    daemon.call("arm")
    assert "display" in refusal(daemon, "resume").cause
    with daemon.connect() as display:
        display.send("display")
        assert display.call("resume")["session"]["paused"] is None
    times_s = dict(reversed(events(Path(daemon.call("stop")["last_session"]["folder"]))))
    assert times_s["drawn:passive"] - times_s["passive"] == pytest.approx(0.25, abs=0.1)


@pytest.mark.parametrize("ahead", [["start"], ["start", "arm"]])
def test_a_stop_overtakes_what_still_waits(daemon, ahead):
    with daemon.connect() as client:
        if "arm" in ahead:  # The board is switched off, so arming has to wait for EEG.
            client.call("start")
            daemon.bench.call("board.__setattr__", "powered", False)
        waiting = json.dumps({"id": "first", "verb": ahead[-1]})
        client._socket.sendall(waiting.encode() + b'\n{"id": "stop", "verb": "stop"}\n')
        replies = {reply["id"]: reply for reply in (client.receive(60), client.receive(60))}
        daemon.bench.call("board.__setattr__", "powered", True)
    with pytest.raises(RefusedError, match="A stop"):
        result_of(replies["first"])
    status = daemon.call("status")
    assert (status["state"], status["activity"]) == ("disarmed", "idle")


def test_only_an_override_arms_a_model_that_did_not_beat_chance(daemon, model, tmp_path):
    save_model(model.with_(usable=False), tmp_path / "poor.model")
    daemon.call("start", model=tmp_path / "poor.model")
    assert "chance" in refusal(daemon, "arm").cause
    assert "chance" in daemon.until(lambda status: status["can_override_chance"])["waiting"]["arm"]
    assert daemon.call("arm", override_chance=True)["state"] == "armed"


def test_a_model_for_another_cap_is_refused_and_not_kept(daemon, model, model_file, tmp_path):
    save_model(model.with_(channels=("Oz", *model.channels[1:])), tmp_path / "other.model")
    assert "Oz" in refusal(daemon, "start", model=tmp_path / "other.model").cause
    assert daemon.call("status")["model"]["path"] == str(model_file)


def test_a_recording_without_a_model_cannot_be_armed(daemon):
    daemon.call("model", path=None)
    assert daemon.call("start")["activity"] == "recording"
    assert "no model" in refusal(daemon, "arm").cause


def test_live_data_are_those_of_the_recording(daemon):
    seen = {}
    with daemon.connect() as client:
        client.call("subscribe")
        began = client.call("start", protocol="cued-imagery")
        stream, announced = began["stream"], False
        deadline_s = time.monotonic() + 60
        while len(seen) < 6 or seen["steps"]["steps"][-1]["outputs"] is None:
            assert time.monotonic() < deadline_s
            message = client.receive(60)
            if message["topic"] == "status":
                announced |= message["stream"] == stream
            elif message["stream"] == stream["id"]:
                assert announced
                seen[message["topic"]] = message
        session = read_session(Path(client.call("stop")["last_session"]["folder"]))
    recorded_uv = session.recording().samples_uv[seen["eeg"]["indices"], :8]
    assert recorded_uv.round(2).tolist() == seen["eeg"]["samples_uv"]
    step = seen["steps"]["steps"][-1]
    assert sum(step["outputs"].values()) == pytest.approx(1)
    assert list(step["signals"]) == stream["signals"]
    assert seen["heartbeat"]["loop_alive"]
    assert seen["telemetry"]["state"] == "disarmed"
    assert seen["cue"]["name"] == seen["event"]["name"]
