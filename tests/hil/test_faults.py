"""Real processes that are killed, frozen, interrupted and unplugged, with both Cyton drivers.

How soon the motor slows is asserted on the virtual clock, in tests/safety.
"""

import signal
from contextlib import closing

import pytest

from bcid.recording.session_file import read_session
from bcid.recording.verify import verify
from bcid_drivers.brainflow_library import brainflow_loads
from benchmarks.campaign.processes import PROTOCOL, LiveRig
from tests.service.daemons import plugged, served
from tests.support import need, wait_for

DISARMED, ARMED, FAULT = range(3)
both_drivers = pytest.mark.parametrize("rig", ["brainflow", "serial"], indirect=True)


@pytest.fixture
def rig(request, tmp_path):
    driver = getattr(request, "param", "serial")
    need(driver == "serial" or brainflow_loads(), "BrainFlow has no library for this machine")
    with closing(LiveRig(tmp_path, driver)) as rig:
        yield rig


def ends_in_fault(rig, *codes):
    exit_code, summary, errors = rig.finish()
    assert exit_code == 3, errors
    (fault,) = summary["faults"]
    assert fault["code"] in codes
    assert f"bcid: {fault['cause']} {fault['remedy']}" in errors
    assert "Traceback" not in errors
    recorded = read_session(rig.session)
    assert recorded.summary["samples"] == summary["samples"] == len(recorded.eeg.times_s)
    assert verify(rig.session).mismatch is None
    return fault


def comes_to_rest(rig):
    return wait_for(lambda: not rig.pin("power") and rig.pin("state") != ARMED)


@both_drivers
def test_record_ends_when_the_board_is_unplugged(rig):
    rig.record()
    rig.bench.call("board_cable.unplug")
    assert ends_in_fault(rig, "board_unplugged")["time_s"] > 0


@both_drivers
@pytest.mark.parametrize("device", ["board", "controller"])
def test_run_ends_when_a_device_is_unplugged(rig, model_file, device):
    rig.pedal(model_file)
    rig.bench.call(f"{device}_cable.unplug")
    ends_in_fault(rig, f"{device}_unplugged")
    assert comes_to_rest(rig)


@both_drivers
def test_a_killed_run_leaves_a_still_motor_and_a_readable_recording(rig, model_file):
    rig.pedal(model_file)
    rig.process.kill()
    assert comes_to_rest(rig)
    verdict = verify(rig.session)
    assert verdict.hops and not verdict.complete and verdict.mismatch is None
    rig.run(model_file, "--seconds", "0.5")  # The killed run left the board streaming.
    assert rig.finish()[0] == 0
    assert rig.pin("state") == DISARMED


@both_drivers
def test_a_frozen_run_does_not_resume_when_it_thaws(rig, model_file):
    rig.pedal(model_file)
    rig.process.send_signal(signal.SIGSTOP)
    assert comes_to_rest(rig)
    wait_for(lambda: rig.pin("cadence_rpm") == 0)
    turns = rig.pin("turns")
    rig.process.send_signal(signal.SIGCONT)
    ends_in_fault(rig, "controller_disarmed", "deadlines")
    assert rig.pin("turns") == turns


def test_an_emergency_stop_outlives_the_session_until_a_person_clears_it(rig, model_file):
    rig.pedal(model_file)
    rig.bench.call("controller.exerciser.__setattr__", "stop_pressed", True)
    ends_in_fault(rig, "emergency_stop")
    rig.bench.call("controller.exerciser.__setattr__", "stop_pressed", False)
    rig.run(model_file, "--arm")
    assert "--clear" in ends_in_fault(rig, "emergency_stop")["remedy"]
    rig.pedal(model_file, "--clear")
    rig.process.send_signal(signal.SIGINT)
    exit_code, summary, _ = rig.finish()
    assert (exit_code, summary["faults"], rig.pin("state")) == (0, [], DISARMED)


def test_a_frozen_daemon_wakes_in_a_fault_and_a_killed_one_leaves_the_motor_off(tmp_path):
    (protocol := tmp_path / "passive.toml").write_text(PROTOCOL)
    with plugged(tmp_path, "board", "controller") as bench, served(tmp_path) as daemon:

        def interrupt_pedalling(number):
            wait_for(lambda: bench.get("controller.exerciser.target_rpm"))
            daemon.process.send_signal(number)
            wait_for(lambda: bench.get("controller.exerciser.state") == DISARMED)
            assert not bench.get("controller.exerciser.power")

        daemon.ready()
        daemon.call("calibrate", protocol=protocol, arm=True, out=tmp_path / "session")
        interrupt_pedalling(signal.SIGSTOP)
        daemon.process.send_signal(signal.SIGCONT)
        daemon.until(lambda status: status["state"] == "fault")
        assert daemon.call("clear")["state"] == "disarmed"
        assert bench.get("controller.exerciser.state") == DISARMED
        daemon.call("stop")
        daemon.call("calibrate", protocol=protocol, arm=True, out=tmp_path / "next")
        interrupt_pedalling(signal.SIGKILL)
    assert verify(tmp_path / "session").mismatch is verify(tmp_path / "next").mismatch is None
