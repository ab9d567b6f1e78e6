"""Sessions with a plug-in's devices, on a virtual clock."""

import numpy as np
import pytest

from bcid.config import Config
from bcid.loop.faults import explain
from bcid.loop.inputs import Arm, Fault
from bcid.plugins import Actuator, DeviceFault, Source
from bcid.protocols.cue import Cue
from bcid.protocols.timeline import Timeline
from bcid.recording.session_file import read_session
from bcid.recording.verify import verify
from bcid.report.session.account import Account
from bcid.service.plugged.actuator import PluginActuator
from bcid.service.plugged.source import PluginSource
from bcid.service.rigs import Rig
from bcid.service.session import Plan, Session
from bcid_drivers.actuator import ActuatorFault, PulseReport
from bcid_drivers.errors import DeviceError

HOT = ("It is too hot.", "Let it cool.")
FAULTS = {"hot": HOT}


class Bench:
    """The bench is a clock and two devices. From `at_s` on, the method `broken` does `trouble`."""

    def __init__(self, broken="", trouble=None, at_s=4.0, config=None):
        self.now_s, self.rpm, self.driven, self.pulses = 0.0, 0.0, [], []
        self.config = config or Config()
        bench, random = self, np.random.default_rng(0)

        def breakable(name, usual):
            def method(_device, *arguments):
                if name != broken or bench.now_s < at_s:
                    return usual(*arguments)
                if isinstance(trouble, BaseException):
                    raise trouble
                return trouble

            return method

        def noise():
            due = int(bench.now_s * 250) - bench.sent
            bench.sent += due
            return random.normal(0, 10, (due, 2))

        def drive(rpm, lease_s):
            bench.rpm = rpm
            bench.driven.append(rpm)

        class Amplifier(Source):
            rate_hz, channels, faults = 250, ("C3", "Cz"), FAULTS
            start = breakable("start", lambda: setattr(bench, "sent", 0))
            read = breakable("read", noise)
            stop = close = breakable("finish", lambda: None)

        class Pedals(Actuator):
            faults = Amplifier.faults
            poll = breakable("poll", lambda: bench.rpm)
            pulse = breakable("pulse", bench.pulses.append)
            stop = breakable("stop", lambda: setattr(bench, "rpm", 0.0))
            close = breakable("finish", lambda: None)

        Pedals.drive = breakable("drive", drive)
        self.amplifier = Amplifier
        self.source = PluginSource(Amplifier, "amp", self.config, self)
        self.link = PluginActuator(Pedals, "pedals", self.config, self)

    def now(self):
        return self.now_s

    def wait(self, until_s, readable=()):
        self.now_s = max(self.now_s, until_s)

    def run(self, folder):
        cues = (Cue("rest", 0.0, 3.0), Cue("pedal", 3.0, 2.0, rpm=30.0))
        plan = Plan(self.config, folder, timeline=Timeline("test", cues, 5.0), arm=Arm())
        summary = Session(plan, Rig(self.source, self.link, self)).run()
        self.source.close()
        self.link.close()
        return summary


def test_a_session_ramps_the_motor_and_verifies(tmp_path):
    bench = Bench()
    summary = bench.run(tmp_path)
    assert (summary["faults"], summary["motor_starts"], bench.rpm) == ([], 1, 0)
    assert max(bench.driven) == 30 and np.diff([0, *bench.driven]).max() < 2
    assert verify(tmp_path).mismatch is None


@pytest.mark.parametrize(
    ("method", "trouble", "code", "words"),
    [
        ("read", DeviceFault("hot", "It is at 90 °C."), "hot", "too hot. It is at 90 °C. Let it"),
        ("poll", DeviceFault("hot"), "hot", "It is too hot. Let it cool."),
        ("poll", DeviceFault("E42"), "E42", "reported the fault 'E42'"),
        ("drive", DeviceFault("stall"), "stall", "spasm"),
        ("read", OSError("no\nbytes"), "source_error", "read of amp: OSError: no bytes."),
        ("read", SystemExit(1), "source_error", "SystemExit"),
        ("read", np.zeros((2, 10)), "source_error", "shape (2, 10)"),
        ("read", np.zeros(2), "source_error", "shape (2,)"),
        ("read", "text", "source_error", "not numbers"),
        ("read", (np.zeros((2, 2)), [1]), "source_error", "counter"),
        ("read", (np.zeros((2, 2)), [1, 2]), "source_error", "counter_period"),
        ("drive", ZeroDivisionError(), "actuator_error", "drive of pedals: ZeroDivisionError"),
        ("poll", [1, 2], "actuator_error", "TypeError"),
    ],
)
def test_trouble_latches_a_fault_whose_texts_are_recorded(tmp_path, method, trouble, code, words):
    bench = Bench(method, trouble)
    (fault,) = bench.run(tmp_path)["faults"]
    assert (fault["code"], max(bench.driven), bench.rpm) == (code, 30, 0)
    assert bench.now_s < 4.1 and read_session(tmp_path).summary
    ((_, explanation),) = Account(tmp_path).faults
    assert words in " ".join(explanation)
    assert verify(tmp_path).mismatch is None


@pytest.mark.parametrize(("method", "at_s"), [("start", 0), ("stop", 0), ("stop", 4.5)])
def test_a_failure_to_start_or_to_stop_is_a_fault_too(tmp_path, method, at_s):
    (fault,) = Bench(method, RuntimeError(), at_s).run(tmp_path)["faults"]
    assert f"In {method} of" in fault["cause"] and read_session(tmp_path).summary


def test_a_failure_to_close_is_only_logged(tmp_path, caplog):
    assert Bench("finish", RuntimeError()).run(tmp_path)["faults"] == []
    assert "In close of pedals" in caplog.text


def test_a_code_that_nobody_declared_is_explained():
    assert "'firmware_9'. Since boot." in explain(Fault("firmware_9", "Since boot.")).cause


def test_nothing_reaches_the_device_while_disarmed_or_late():
    bench = Bench()
    bench.link.drive(30, 200, 1)
    bench.link.pulse(None, 1000, 1)
    bench.link.arm()
    bench.link.drive(30, 200, -1)
    assert bench.driven == bench.pulses == []


def test_a_lapsed_lease_stops_the_motor_for_good():
    bench = Bench()
    bench.link.arm()
    bench.link.drive(30, 200, 1)
    bench.wait(0.21)
    bench.link.drive(30, 200, 1)
    assert ActuatorFault("lease_lapsed") in bench.link.poll()
    assert (len(bench.driven), bench.rpm) == (1, 0)


def test_pulses_keep_their_interval():
    bench = Bench()
    bench.link.arm()
    bench.link.drive(0, 200, 1)
    for at_s in (0.0, 0.1):
        bench.wait(at_s)
        bench.link.pulse(None, 1000, 1)
    outcomes = [report.outcome for report in bench.link.poll() if isinstance(report, PulseReport)]
    assert (outcomes, bench.pulses) == (["fired", "over_limit"], [0.001])


def test_a_fault_holds_until_it_is_cleared_and_returns_if_its_cause_does():
    bench = Bench("poll", DeviceFault("hot"), at_s=0)
    bench.link.poll()
    bench.link.arm()
    bench.link.drive(30, 200, 1)
    bench.link.clear("stall")
    assert not bench.link.ready and bench.driven == []
    bench.link.poll()
    bench.link.clear("hot")
    assert ActuatorFault("hot", *HOT) in bench.link.poll()


def test_channels_are_picked_by_name():
    bench = Bench("read", [[1, 2]], 0, Config().updated(source={"channels": ["cz"]}))
    assert bench.source.read().samples_uv.tolist() == [[2]]
    with pytest.raises(DeviceError, match="Did you mean C3"):
        PluginSource(bench.amplifier, "amp", Config().updated(source={"channels": ["C33"]}), bench)
