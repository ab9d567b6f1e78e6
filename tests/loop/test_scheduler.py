"""Whole sessions on the virtual clock, where a stall lasts exactly as long as the test says."""

import numpy as np
import pytest

from bcid.loop.inputs import Arm
from bcid.loop.records import Step
from bcid.recording.session_file import read_session
from bcid.recording.verify import verify
from tests.support import virtual_session


def run_with_stall(folder, model, stall_s):
    """Freeze the host once, as soon as the motor is told to turn."""
    stalls = [stall_s]

    def freeze(record):
        if isinstance(record, Step) and record.command.rpm and stalls:
            bench.wait(bench.now() + stalls.pop())

    session, bench = virtual_session(folder, model, observers=[freeze], seconds=25, arm=Arm())
    summary = session.run()
    assert not stalls
    return summary, read_session(folder)


def test_imagery_turns_the_pedals(tmp_path, model):
    summary = virtual_session(tmp_path, model, seconds=60, arm=Arm())[0].run()
    assert (summary["samples"], summary["lost_samples"], summary["faults"]) == (15_000, 0, [])
    assert summary["cues"]["imagery"]["motor_started"] >= 2
    assert summary["cues"]["rest"]["motor_started"] == 0
    assert read_session(tmp_path).telemetry.column("measured_rpm").max() == pytest.approx(30, abs=4)


def test_nothing_moves_unarmed(tmp_path, model):
    session, bench = virtual_session(tmp_path, model, seconds=25)
    assert session.run()["decisions"] > 500
    assert bench.world.controller.exerciser.turns == 0


def test_after_a_stall_it_keeps_every_sample_and_acts_on_none_of_the_old(tmp_path, model):
    summary, recorded = run_with_stall(tmp_path, model, 0.6)
    assert (summary["samples"], summary["lost_samples"], summary["faults"]) == (6250, 0, [])
    late_s = recorded.decisions.times_s[recorded.decisions.column("on_time") == 0]
    assert len(late_s) == summary["missed_deadlines"] == 13
    assert summary["latency_ms"]["max"] == pytest.approx(560, abs=5)
    assert not np.isin(late_s, recorded.commands.times_s).any()
    soon_after = (recorded.commands.times_s > late_s[0]) & (
        recorded.commands.times_s < late_s[0] + 3
    )
    assert not recorded.commands.column("rpm")[soon_after].any()
    assert verify(tmp_path).mismatch is None


def test_sustained_misses_are_a_fault(tmp_path, model):
    summary, _ = run_with_stall(tmp_path, model, 1.5)
    assert [fault["code"] for fault in summary["faults"]] == ["deadlines"]
    assert summary["lost_samples"] == 0
    assert verify(tmp_path).mismatch is None
