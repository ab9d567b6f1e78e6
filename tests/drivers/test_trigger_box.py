from contextlib import closing

import pytest

from bcid.config import Config
from bcid.errors import InputError
from bcid.loop.inputs import Arm
from bcid.service.rigs import open_actuator, virtual_rig
from bcid.sim.pty_bench import PtyBench
from bcid.sim.virtual import VirtualBench
from bcid.sim.world import Scene
from bcid_drivers.clock import SystemClock
from benchmarks.campaign.trial import with_eager_policy
from tests.support import virtual_session, wait_for


def configured(**controller):
    stimulator = {"min_interval_s": 1.0, "max_pulses": 2}
    slow_board = {"board_drift": -0.001}  # so a second of samples is no less than a second
    return Config().updated(
        controller={"kind": "trigger-box", **controller},
        stimulator=stimulator,
        simulation=slow_board,
    )


class Host:
    def __init__(self):
        self.bench = VirtualBench(Scene(configured()))
        self.line = self.bench.world.trigger_box
        self.box = virtual_rig(self.bench, configured(), outputs=True).actuator
        self.box.arm()
        self.reports = []
        self.run(0.1)

    def run(self, seconds, renew=True):
        until_s = self.bench.now() + seconds
        while self.bench.now() < until_s:
            if renew:
                self.box.drive(0, 200, self.bench.now())
            self.bench.wait(min(self.bench.now() + 0.04, self.box.wake_s))
            self.reports += self.box.poll()

    def pulse(self, ahead_s=None, deadline_s=0.05):
        now_s = self.bench.now()
        self.box.pulse(ahead_s and now_s + ahead_s, 2000, now_s + deadline_s)

    def outcomes(self):
        self.run(1.1)
        return [report.outcome for report in self.reports]


def test_a_scheduled_pulse_has_its_time_and_width():
    host = Host()
    due_s = host.bench.now() + 0.333
    host.pulse(0.333)
    assert host.outcomes() == ["fired"]
    times_s = (host.reports[0].time_s, host.line.rose_s, host.line.fell_s - 0.002)
    assert times_s == pytest.approx((due_s,) * 3)


def test_interval_and_count_are_limited():
    host = Host()
    for wait_s in (0.5, 0.6, 1.1, 0):
        host.pulse()
        host.run(wait_s)
    assert host.outcomes() == ["fired", "over_limit", "fired", "over_limit"]
    assert host.line.pulses == 2


@pytest.mark.parametrize(
    ("mishap", "outcome"),
    [
        (lambda host: host.box.disarm(), "cancelled"),
        (lambda host: host.run(0.3, renew=False), "cancelled"),
        (lambda host: host.bench.wait(host.bench.now() + 0.3), "cancelled"),
        (lambda host: (host.run(0.45), host.bench.wait(host.bench.now() + 0.1)), "late"),
    ],
    ids=["disarmed", "no decisions", "frozen past the lease", "frozen past the time"],
)
def test_a_pending_pulse_is_dropped(mishap, outcome):
    host = Host()
    host.pulse(0.5)
    mishap(host)
    assert (host.outcomes(), host.line.pulses) == ([outcome], 0)


def test_nothing_fires_late_or_disarmed():
    host = Host()
    host.pulse(deadline_s=-0.001)
    host.box.disarm()
    host.pulse()
    assert (host.outcomes(), host.line.pulses) == (["late", "wrong_state"], 0)


def test_an_unplug_is_a_fault_that_stays():
    host = Host()
    host.bench.world.controller_cable.unplug()
    host.run(0.1)
    host.box.clear()
    host.run(0.1)
    assert [report.code for report in host.reports] == ["controller_unplugged"] * 2
    assert not host.box.ready


def test_a_session_fires_through_it_on_time(tmp_path, model):
    eager = model.with_(
        policy="eager", parameters=model.parameters | {"pulse_ahead_s": 0.31, "rpm": 0}
    )
    with with_eager_policy():
        session, bench = virtual_session(tmp_path, eager, configured(), None, seconds=6, arm=Arm())
        summary = session.run()
    assert (summary["pulses"], bench.world.trigger_box.pulses, summary["faults"]) == (2, 2, [])


def test_a_session_that_wants_the_motor_is_told_there_is_none(tmp_path, model):
    session, _ = virtual_session(tmp_path, model, configured(), seconds=60, arm=Arm())
    assert [fault["code"] for fault in session.run()["faults"]] == ["no_motor"]


@pytest.mark.parametrize(
    "codes", [{}, {"on_code": [109, 104, 1], "off_code": []}, {"on_code": 255}]
)
def test_on_a_real_port(codes):
    config, clock = configured(**codes), SystemClock()
    with closing(PtyBench(Scene(config))) as bench:
        with closing(
            open_actuator(config.updated(controller={"port": bench.controller_path}), clock)
        ) as box:
            box.arm()
            while not any(report.outcome == "fired" for report in box.poll()):
                box.drive(0, 250, clock.now() + 60)
                box.pulse(None, 1000, clock.now() + 60)
        assert wait_for(lambda: bench.get("trigger_box.pulses")) == 1
        assert wait_for(lambda: not bench.get("trigger_box.high"))


def test_its_port_is_never_guessed():
    with pytest.raises(InputError, match="Name its port"):
        open_actuator(configured(), SystemClock())


@pytest.mark.parametrize("codes", [{"on_code": []}, {"on_code": 0}, {"on_code": 256}])
def test_codes_that_cannot_work_are_refused(codes):
    with pytest.raises(InputError, match="on_code"):
        configured(**codes)
