"""Whole sessions on the virtual clock, where a stall lasts exactly as long as the test says."""

import numpy as np
import pytest

from bcid.loop.inputs import Arm, Clear, Mark, Pause
from bcid.loop.records import StateChange, Step
from bcid.recording.session_file import read_session
from bcid.recording.verify import verify
from bcid.service.session import Plan, Session
from benchmarks.campaign.trial import with_eager_policy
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
    starts = {name: counts["motor_started"] for name, counts in summary["cues"].items()}
    assert starts["imagery"] >= 2 > starts["rest"]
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


def codes(summary):
    return [fault["code"] for fault in summary["faults"]]


def at_hop(hops, action):
    """An observer that acts once."""
    return lambda record: (
        isinstance(record, Step) and record.decision.sample == 10 * hops - 1 and action()
    )


def test_a_board_that_never_sends_is_a_fault_with_a_readable_recording(tmp_path, model):
    session, bench = virtual_session(tmp_path, model, arm=Arm())
    bench.world.board_cable.to_host.cut(float("inf"))
    summary = session.run()
    assert (codes(summary), summary["samples"]) == (["board_silent"], 0)
    assert verify(tmp_path).mismatch is None


def test_a_request_to_arm_does_not_survive_a_freeze(tmp_path, model):
    def ask_and_freeze():
        session.submit(Arm())
        bench.wait(bench.now() + 2.1)

    observers = [at_hop(80, ask_and_freeze)]
    session, bench = virtual_session(tmp_path, model, observers=observers, seconds=9)
    assert codes(session.run()) == ["not_armed"]


def test_closing_records_the_last_inputs_but_arms_on_none(tmp_path, model):
    session, _ = virtual_session(tmp_path, model)
    session.rig.source.start()
    while session.engine.interlock.refusal():
        session.scheduler.turn()
    session.submit(Arm())
    session.submit(Mark("last words"))
    session.player.finished = True
    session.run()
    session.submit(Mark("too late"))
    assert [name for _, name in read_session(tmp_path).events][-1] == "last words"
    assert "armed" not in [name for _, name in read_session(tmp_path).events]


def test_the_controller_is_disarmed_before_any_observer_hears_of_it(tmp_path, model):
    states = []

    def look(record):
        if session.engine.interlock.state == "disarmed" and session.engine.hops >= 80:
            states.append(bench.world.controller.exerciser.state)

    observers = [at_hop(80, lambda: session.stop()), look]
    session, bench = virtual_session(tmp_path, model, observers=observers, arm=Arm())
    session.run()
    assert set(states) == {0}


def test_pausing_cancels_a_scheduled_pulse(tmp_path, model):
    def pause_on_pulse(record):
        if isinstance(record, Step) and record.command.pulse:
            session.submit(Pause())

    eager = model.with_(policy="eager", parameters=model.parameters | {"pulse_ahead_s": 0.5})
    with with_eager_policy():
        session, bench = virtual_session(
            tmp_path, eager, protocol=None, observers=[pause_on_pulse], seconds=4, arm=Arm()
        )
    assert codes(session.run()) == []
    assert "pulse:cancelled" in [name for _, name in read_session(tmp_path).events]
    assert bench.world.controller.exerciser.pulses == 0


def test_a_cleared_fault_leaves_it_disarmed_and_the_next_session_can_arm(tmp_path, model):
    def operate(record):
        if isinstance(record, StateChange):
            pins.stop_pressed = record.state == "armed"

    observers = [operate, at_hop(90, lambda: session.submit(Clear()))]
    session, bench = virtual_session(
        tmp_path / "1", model, observers=observers, seconds=5, arm=Arm(), end_on_fault=False
    )
    pins = bench.world.controller.exerciser
    assert codes(session.run()) == ["emergency_stop"]
    assert read_session(tmp_path / "1").telemetry.column("state")[-25:].max() == 0
    bench.wait(bench.now() + 60)
    second = Session(
        Plan(session.plan.config, tmp_path / "2", model, seconds=4, arm=Arm()), session.rig
    )
    assert codes(second.run()) == []
    assert read_session(tmp_path / "2").telemetry.column("state")[-25:].max() == 1
