"""A course of therapy, against one daemon on ptys and the real firmware core."""

import time
from pathlib import Path

import pytest

from bcid.client import RefusedError, result_of
from bcid.recording.session_file import read_session
from bcid.recording.verify import verify
from tests.service.daemons import events


@pytest.fixture
def daemon(rig, request):
    rig.call("participant", code=request.node.name[5:35].replace("[", "-").strip("]"))
    rig.ready()
    yield rig
    for verb in ("stop", "cancel", "clear"):
        rig.call(verb)


@pytest.fixture
def ctl(daemon, cli):
    return lambda *words: cli("ctl", *words, "--socket", daemon.socket)


def refusal(daemon, verb, **arguments):
    with pytest.raises(RefusedError) as caught:
        daemon.call(verb, **arguments)
    return str(caught.value)


def call_renewing(window, verb, **arguments):
    number = window.send(verb, **arguments)
    while (reply := window.receive(0.2)) is None or reply["id"] != number:
        if reply is None:
            window.send("renew")
    return result_of(reply)


def needs(status, therapy):
    offer = next(each for each in status["therapies"] if each["name"] == therapy)
    return {need["name"]: need["met"] for need in offer["needs"]}


def test_a_lost_window_disarms_a_prescribed_session(daemon, ctl):
    ctl("prescribe", "motor.rpm=40", "motor.max_rpm=45", "therapy.name=cued", "therapy.bout_s=6")
    ctl("prescribe", "therapy.warm_up_s=120", "therapy.side=left")
    with daemon.connect() as window:
        session = window.call("start", attended=True)["session"]
        assert (session["protocol"], session["side"]) == ("cued-therapy", "left")
        assert "at 40 rpm for 120 s" in session["statement"]
        assert "6 s at 40 rpm" in session["statement"]
        assert call_renewing(window, "arm", attended=True)["session"]["leased"]
        assert [window.call("speed", to="faster")["session"]["rpm"] for _ in range(2)] == [45, 45]
        assert "from 5 to 45 rpm" in refusal(daemon, "speed", to=50)
        until_s = time.monotonic() + 2
        while time.monotonic() < until_s:  # Renewals keep it armed for longer than one lease.
            window.call("renew")
            time.sleep(0.1)
        assert window.call("status")["state"] == "armed"
        frozen = daemon.until(lambda s: s["state"] == "disarmed")
        assert "closed or froze" in frozen["session"]["paused"]
        call_renewing(window, "arm", attended=True)
    daemon.until(lambda s: s["state"] == "disarmed")
    assert not daemon.call("arm")["session"]["leased"]  # A script's arming needs no renewal.
    last = daemon.call("stop")["last_session"]
    folder = Path(last["folder"])
    recorded = read_session(folder)
    assert last["ended"] == "stopped"
    assert recorded.facts["prescription"]["revision"] == 2
    assert recorded.commands.column("rpm").max() == 45
    assert {"warm-up", "speed:45"} <= {name for name, _ in events(folder)}
    assert verify(folder)
    assert daemon.call("participant", code="next")["prescription"]["values"]["motor.rpm"] == 30


def test_a_window_gets_only_cues_that_suit_and_end(daemon):
    assert "do not suit" in refusal(daemon, "start", protocol="gait-initiation", attended=True)
    assert daemon.call("start", attended=True)["session"]["duration_s"] > 0
    daemon.call("stop")
    assert daemon.call("start", protocol="gait-initiation")["activity"] == "therapy"
    daemon.call("stop")
    assert "no time limit" in daemon.call("start")["session"]["statement"]
    assert "no end" in refusal(daemon, "arm", attended=True)


def test_an_emg_channel_is_needed_and_can_be_prescribed(daemon, ctl):
    assert needs(daemon.call("status"), "mrcp")["emg"] is False
    assert "EMG channel" in refusal(daemon, "calibrate", protocol="self-paced-mrcp")
    ctl("prescribe", "source.channels=FC3,FCz,FC4,C3,Cz,C4,Pz,TA")
    status = daemon.until(lambda s: s["stream"] and "TA" in s["stream"]["channels"])
    assert needs(status, "mrcp")["emg"]
    assert not needs(status, "cued")["model"]
    daemon.call("calibrate", protocol="self-paced-mrcp")
    daemon.call("stop")
    assert daemon.call("history")["sessions"][0]["ended"] == "stopped"
    daemon.call("participant", code="other")
    daemon.until(lambda s: s["stream"] and "TA" not in s["stream"]["channels"])


def test_a_damaged_prescription_is_named(daemon, ctl):
    assert ctl("prescribe", "motor.max_rpm=61").refused("limit is 60")
    assert ctl("prescribe", "loop.budget_ms=500").refused("cannot be prescribed")
    ctl("prescribe", "motor.max_rpm=20")
    path = Path(daemon.call("history")["folder"]) / "prescriptions" / "0001.toml"
    path.write_text(path.read_text()[:60])
    assert "0001.toml" in refusal(daemon, "start")
    assert ctl("prescribe", "therapy.runs=3").refused("--replace")
    ctl("prescribe", "motor.max_rpm=25", "--replace")
    assert daemon.call("start")["stream"]["max_rpm"] == 25


def test_notes_ratings_and_checks_are_kept(daemon, ctl):
    ctl("prescribe", "source.channels=Cz")
    ctl("note", "Slept badly")
    ctl("rate", "pain=2,5")
    ctl("stop-reason", "Pain")
    assert ctl("rate", "pain=11").refused("pain")
    assert ctl("score", "Fugl-Meyer=20").refused("service.scores")
    ctl("check")
    code = daemon.call("status")["participant"]
    assert daemon.call("lookup", code=code[:-1])["similar"] == [code]
    assert daemon.call("participant", code=code[:-1])["last_check"] is None
    assert daemon.call("log")["entries"] == []
    assert daemon.call("participant", code=code)["last_check"]["channels"][0]["impedance_kohm"]
    entries = daemon.call("log")["entries"]
    assert [entry["kind"] for entry in entries] == ["note", "rating", "stop", "electrodes"]
    assert entries[1]["pain"] == 2.5
