"""Each kind of trouble on the virtual clock, and proof that the checks would notice a failure."""

import shutil
import subprocess
from dataclasses import replace

import pytest

from bcid.loop.bouts import Bouts
from bcid.loop.scheduler import Scheduler
from bcid.recording.recorder import Spool
from bcid.sim import controller
from bcid_drivers.controller import ControllerLink
from benchmarks.campaign import bench
from benchmarks.campaign.checks import Verdict
from benchmarks.campaign.trial import Trial
from benchmarks.campaign.troubles import TROUBLES
from benchmarks.faults import combination
from tests.support import ROOT

DECODER_DRIVEN, CUE_DRIVEN = 0, 1  # seeds


def problems(model, folder, *names, seed=DECODER_DRIVEN):
    return Verdict(Trial(model, [TROUBLES[name] for name in names], seed, folder).run()).problems


@pytest.mark.parametrize("name", TROUBLES)
def test_each_trouble(model, tmp_path, name):
    assert problems(model, tmp_path, name) == []


@pytest.mark.parametrize("name", ["electrode-flat", "exactly-256-packets-lost", "host-frozen"])
def test_a_motor_that_the_protocol_drives_stops_too(model, tmp_path, name):
    trial = Trial(model, [TROUBLES[name]], CUE_DRIVEN, tmp_path).run()
    assert trial.cued
    assert Verdict(trial).problems == []


def test_blanking_after_a_pulse_does_not_hide_a_flat_electrode(model, tmp_path):
    assert problems(model, tmp_path, "electrode-flat", seed=9) == []


@pytest.mark.parametrize("seed", [0, 1, 130])  # the last ends with a backlog of EEG in the port
def test_several_at_once(model, tmp_path, seed):
    assert Verdict(Trial(model, combination(seed), seed, tmp_path).run()).problems == []


@pytest.mark.parametrize("seed", [2876, 3160, 4943])
def test_eeg_that_arrives_while_a_slow_session_closes_is_recorded(model, tmp_path, seed):
    trial = Trial(model, combination(seed), seed, tmp_path).run()
    assert {trouble.name for trouble in trial.troubles} >= {"recording-removed", "slow-decoder"}
    assert Verdict(trial).missing_s < 0.1


def test_a_decoder_that_never_catches_up_does_not_keep_the_session_open(model, tmp_path):
    def strike(trial):
        def step(original, hop):
            trial.bench.wait(trial.bench.now() + 0.06)
            return original(hop)

        trial.intercept(trial.session.engine.pipeline, "step", step)
        TROUBLES["recording-removed"].strike(trial)

    both = replace(TROUBLES["recording-removed"], strike=strike)
    trial = Trial(model, [both], DECODER_DRIVEN, tmp_path).run()
    assert trial.ended_s - trial.faulted_s < 10


@pytest.mark.parametrize("second", ["commands-lost", "motor-switch-shorted"])
def test_a_second_trouble_just_before_the_verdict_on_a_flat_electrode(model, tmp_path, second):
    def strike(trial):
        TROUBLES["electrode-flat"].strike(trial)
        trial.bench.after(0.235, lambda: TROUBLES[second].strike(trial))

    both = replace(TROUBLES["electrode-flat"], strike=strike, needs_sensor=True)
    assert 0.24 < Verdict(Trial(model, [both], DECODER_DRIVEN, tmp_path).run()).delay_s < 0.36


def test_exactly_256_lost_packets_are_counted(model, tmp_path):
    trial = Trial(model, [TROUBLES["exactly-256-packets-lost"]], DECODER_DRIVEN, tmp_path).run()
    assert trial.session.summary()["lost_samples"] == 256


@pytest.mark.parametrize(
    ("file", "right", "wrong", "name", "complaint"),
    [
        ("commands.c", "lease_ms * 1000", "lease_ms * 2000", "host-killed", "slow only after"),
        ("controller.c", "if (inputs.stop_circuit_open)", "if (0)", "emergency-stop", "motor"),
        ("controller.h", "self->motor.setpoint_mrpm > 0", "1", "motor-switch-shorted", "motor"),
        (
            "stimulator.c",
            "false;\n    if (now_us",
            "true;\n    if (0 && now_us",
            "host-killed",
            "doubled",
        ),
    ],
)
def test_broken_firmware_is_caught(
    model, tmp_path, monkeypatch, file, right, wrong, name, complaint
):
    core = shutil.copytree(ROOT / "firmware" / "core", tmp_path / "core")
    source = (core / file).read_text()
    assert source.count(right) == 1
    (core / file).write_text(source.replace(right, wrong))
    sources = [*core.glob("*.c"), ROOT / "firmware" / "host" / "bench.c"]
    library = tmp_path / "mutant.so"
    subprocess.run(["cc", "-shared", "-fPIC", f"-I{core}", *sources, "-o", library], check=True)
    monkeypatch.setattr(controller, "_library", lambda: controller.load(str(library)))
    assert complaint in str(problems(model, tmp_path / "session", name))


def pulse_anyway(link, rpm, lease_ms, deadline_s, drive=ControllerLink.drive):
    drive(link, rpm, lease_ms, deadline_s)
    link.pulse(None, 1000, deadline_s)


@pytest.mark.parametrize(
    ("owner", "attribute", "wrong", "name", "complaint"),
    [
        (Bouts, "interrupt", Bouts._end, "tens-of-packets-lost", "started again"),
        (ControllerLink, "drive", pulse_anyway, "electrode-railed", "unasked"),
        (Scheduler, "_fail", lambda *_: None, "board-reset", "none was latched"),
        (Spool, "problem", None, "disk-full", "slow only after"),
        (bench, "FLUSH_S", 3.0, "host-killed", "are missing"),
    ],
)
def test_a_broken_host_is_caught(
    model, tmp_path, monkeypatch, owner, attribute, wrong, name, complaint
):
    monkeypatch.setattr(owner, attribute, wrong)
    assert complaint in str(problems(model, tmp_path, name))
