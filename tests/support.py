"""Helpers that tests in several folders share."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from bcid.config import Config
from bcid.service.rigs import virtual_rig
from bcid.service.session import Plan, Session
from bcid.service.timelines import session_timeline
from bcid.sim.virtual import VirtualBench
from bcid.sim.world import Scene
from benchmarks.data import DATA

ROOT = Path(__file__).parent.parent


def need(available, reason):
    """Skip the test if something is unavailable. In CI, where everything is installed, fail it."""
    if not available:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def real_data(name):
    need((DATA / name).exists(), f"needs the public recording {name}: run make data")
    return DATA / name


def bcid(*arguments, timeout=300, **options):
    """Run the command line in a process of its own."""
    command = [sys.executable, "-m", "bcid", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)


def wait_for(condition, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return result


def virtual_session(folder, model=None, config=None, protocol="cued-imagery", observers=(), **plan):
    """Return a session on the virtual clock, which has not been run yet, and its bench."""
    config = config or Config()
    bench = VirtualBench(Scene(config))
    timeline = session_timeline(protocol, config, model, simulated=True)
    rig = virtual_rig(bench, config, outputs=True)
    return Session(Plan(config, folder, model, timeline, **plan), rig, observers), bench
