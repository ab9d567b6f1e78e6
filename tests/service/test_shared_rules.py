"""The same situation gets the same wait and the same words in the foreground and the daemon."""

from pathlib import Path

import pytest

from bcid.client import RefusedError
from bcid.config import Config
from bcid.decoders.model import save_model
from bcid.loop.faults import Explanation
from bcid.loop.inputs import Arm
from bcid.recording.verify import verify
from bcid.service import arming
from bcid.service.plan import Plan
from bcid.service.rigs import virtual_rig
from bcid.service.session import Session
from bcid.service.staging import RigChoice
from bcid.service.starting import plan_session, uses_controller
from bcid.sim.virtual import VirtualBench
from bcid.sim.world import Scene
from tests.service.daemons import events, served_rig, write_protocol


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    """Yield a daemon that has no model, unlike the usual rig."""
    with served_rig(tmp_path_factory.mktemp("rules")) as daemon:
        yield daemon


@pytest.fixture
def daemon(rig):
    rig.ready()
    yield rig
    rig.call("stop")
    rig.call("model", path=None)


def foreground(folder, model=None, protocol=None):
    """Return the session that `bcid run --arm` would run, on the virtual clock, and its bench."""
    plan = plan_session(Plan(Config(), folder, model, arm=Arm()), RigChoice(), protocol)
    bench = VirtualBench(Scene(plan.config))
    return Session(plan, virtual_rig(bench, plan.config, outputs=True)), bench


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        ({}, ["--therapy", "imagry"], "Did you mean imagery?"),
        ({}, ["--therapy", "neurofeedback"], "cannot run the therapy neurofeedback"),
        ({}, ["--protocol", "cued-imagry"], "cued-imagery"),
        ({}, ["--out", "used"], "never overwrites"),
        ({"usable": False}, [], "not usable"),
        ({"simulated": True}, [], "this rig is real"),
    ],
)
def test_what_cannot_clear_is_refused_at_once(daemon, cli, tmp_path, model, change, options, words):
    save_model(model.with_(**change), tmp_path / "m")
    (tmp_path / "used").mkdir()
    (tmp_path / "used" / "summary.json").touch()
    options = ["--model", "m", *(tmp_path / o if o == "used" else o for o in options)]
    # The port does not exist, so opening a device first would give another message.
    alone = cli("run", *options, "--arm", "--port", tmp_path / "absent")
    preview = daemon.call("status")["stream"]
    served = cli("ctl", "start", *options, "--socket", daemon.socket)
    if served.code == 0:
        served = cli("ctl", "arm", "--socket", daemon.socket)
        assert daemon.call("stop")["last_session"]["summary"]["seconds"] < 10
    else:
        assert daemon.call("status")["stream"] == preview
    assert alone.refused(words)
    assert (served.code, served.err) == (alone.code, alone.err)


def test_a_bad_electrode_gets_the_same_wait_and_words(daemon, tmp_path, model, model_file):
    session, bench = foreground(tmp_path / "s", model=model)
    bench.world.electrodes.stick(3, 0.0)
    (fault,) = session.run()["faults"]
    daemon.bench.call("electrodes.stick", 3, 0.0)
    daemon.call("start", model=model_file)
    with pytest.raises(RefusedError) as refused:
        daemon.call("arm")
    waited_s = daemon.call("stop")["last_session"]["summary"]["seconds"]
    daemon.bench.call("electrodes.unstick")
    assert "Cz" in refused.value.cause
    assert fault["cause"].endswith(str(refused.value))
    assert fault["time_s"] == pytest.approx(model.window_s + 10, abs=0.1)
    assert waited_s > fault["time_s"] - 1


def test_cues_that_turn_the_pedals_begin_only_once_armed(daemon, tmp_path):
    protocol = write_protocol(tmp_path / "p.toml", 'name = "passive"\nseconds = 0.5\nrpm = 30')
    foreground(tmp_path / "alone", protocol=str(protocol))[0].run()
    daemon.call("calibrate", protocol=protocol, arm=True, out=tmp_path / "served")
    daemon.until(lambda status: status["session"] is None)
    for folder in (tmp_path / "alone", tmp_path / "served"):
        (armed_s,) = (time_s for name, time_s in events(folder) if name == "armed")
        (cue_s,) = (time_s for name, time_s in events(folder) if name == "passive")
        assert cue_s >= armed_s
        assert verify(folder).mismatch is None


@pytest.mark.parametrize(("asked_s", "deadline_s"), [(0, 10), (5, 10), (60, 63)])
def test_a_late_request_waits_less(model, asked_s, deadline_s):
    plan = Plan(Config(), None, model)
    assert arming.arming_deadline_s(plan, asked_s) == model.window_s + deadline_s


@pytest.mark.parametrize(
    ("protocol", "arm", "available", "used"),
    [
        (None, None, True, False),
        ("cued-imagery", Arm(), True, False),
        ("passive-imagery", Arm(), False, True),
        ("passive-imagery", None, False, False),
        ("passive-imagery", None, True, True),
    ],
)
def test_which_sessions_without_a_model_use_the_controller(protocol, arm, available, used):
    plan = plan_session(Plan(Config(), None, arm=arm), RigChoice(), protocol)
    assert uses_controller(plan, available) == used


def test_an_added_check_of_merit_applies_to_any_session(tmp_path, model, monkeypatch):
    session, _ = foreground(tmp_path / "planned", model=model)
    monkeypatch.setattr(arming, "MERIT_CHECKS", [lambda *_: Explanation("Too old.", "Train.")])
    (fault,) = session.run()["faults"]
    assert fault["cause"].endswith("Too old. Train.")
    assert fault["time_s"] < 1


def test_the_daemon_starts_the_therapy_that_is_named(daemon, cli, model_file):
    def start(*options):
        return cli("ctl", "start", *options, "--socket", daemon.socket, "--json")

    assert start("--therapy", "imagery").refused("needs a model")
    session = start("--model", model_file, "--therapy", "imagery-in-trials").json["session"]
    assert (session["therapy"], session["protocol"]) == ("imagery-in-trials", "cued-imagery")
    assert verify(Path(daemon.call("stop")["last_session"]["folder"])).mismatch is None
    assert start().json["session"]["therapy"] == "imagery"


@pytest.mark.parametrize(
    ("verb", "key"),
    [
        ("mark", "text"),
        ("start", "out"),
        ("start", "model"),
        ("start", "\ud800"),
        ("model", "path"),
    ],
)
def test_a_lone_surrogate_gets_an_ordinary_refusal(daemon, verb, key):
    with pytest.raises(RefusedError) as refused:
        daemon.call(verb, **{key: "/a\ud800"})
    assert refused.value.code == "bad_request"
