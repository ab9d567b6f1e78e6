"""bcid.testing passes good devices, and fails on each planted flaw."""

import doctest
import time

import pytest

import bcid.testing
from bcid.config import Config
from bcid.plugins import Actuator
from bcid.service.rigs import simulated_ports
from bcid.sim.world import Scene
from bcid.testing import check_actuator, check_source
from examples.plugin.bcid_example.actuator import PretendPedals
from examples.plugin.bcid_example.source import NoiseAmplifier
from tests.support import ROOT

read, start = NoiseAmplifier.read, NoiseAmplifier.start
drive = PretendPedals.drive


@pytest.mark.parametrize("name", bcid.testing.__all__)
def test_the_example_in_each_checks_docstring_passes(name, monkeypatch, long_hops):
    monkeypatch.syspath_prepend(ROOT / "examples/plugin")
    text = getattr(bcid.testing, name).__doc__
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, tried = doctest.DocTestRunner(verbose=False).run(example)
    assert tried and not failed


def test_bcids_own_devices_pass_on_the_simulator():
    with simulated_ports(Scene(Config())) as (config, _):
        check_source("cyton", port=config.source.port)
        check_actuator("bcid", port=config.controller.port)
    with simulated_ports(Scene(Config().updated(controller={"kind": "trigger-box"}))) as (box, _):
        check_actuator("trigger-box", port=box.controller.port)


@pytest.mark.parametrize(
    ("flaw", "words"),
    [
        ({"read": lambda self: read(self) * 1e-6}, "in volts"),
        ({"read": lambda self: read(self).T}, "shape"),
        ({"read": lambda self: read(self).repeat(2, axis=0)}, "samples arrive at"),
        ({"read": lambda self: time.sleep(0.005) or read(self)}, "read waits"),
        ({"start": lambda self: hasattr(self, "_random") or start(self)}, "from before"),
        ({"channels": ("Cz", "cz")}, "name twice"),
        ({"faults": {"hot": "It is hot."}}, "a cause and a remedy"),
    ],
)
def test_a_flawed_source_fails(flaw, words):
    with pytest.raises(AssertionError, match=words):
        check_source(type("Flawed", (NoiseAmplifier,), flaw), seconds=0.3)


@pytest.mark.parametrize(
    ("flaw", "words"),
    [
        ({"stop": lambda self: None}, "after stop"),
        ({"drive": lambda self, rpm, lease_s: drive(self, rpm, 99)}, "after its lease"),
        ({"poll": lambda self: 30.0}, "before it is armed"),
        ({"poll": lambda self: time.sleep(0.005)}, "poll waits"),
        ({"pulse": lambda self: None}, "TypeError"),
        ({"drive": Actuator.drive}, "neither drive nor pulse"),
    ],
)
def test_a_flawed_actuator_fails(flaw, words):
    with pytest.raises(AssertionError, match=words):
        check_actuator(type("Flawed", (PretendPedals,), flaw), coast_s=0.05)
