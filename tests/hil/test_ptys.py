"""Real drivers, in real time, on the simulated rig's pseudo-terminals."""

import json
import platform
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

from bcid.config import Config
from bcid.recording.readers import read_recording
from bcid.recording.session_file import read_session
from bcid.service.rigs import simulated_rig
from bcid.service.session import Plan, Session
from bcid.sim.pty_bench import PtyBench
from bcid.sim.world import Scene
from bcid_drivers.cyton import uv_per_count
from tests.support import bcid, need

# A busy test machine must not be able to miss a deadline.
PATIENT = "[loop]\nbudget_ms = 200\n[motor]\nlease_ms = 250\n"


@pytest.mark.parametrize("driver", ["brainflow", "serial"])
@pytest.mark.parametrize(("board", "inputs", "gain"), [("cyton", 8, 24), ("cyton-daisy", 16, 8)])
def test_every_sample_arrives_within_half_a_count(tmp_path, driver, board, inputs, gain):
    need(driver == "serial" or platform.machine() == "x86_64", "BrainFlow has no ARM library")
    channels = [f"E{number}" for number in range(inputs)]
    source = {"board": board, "driver": driver, "gain": gain, "channels": channels}
    config = Config().updated(source=source)
    tape_uv = np.random.default_rng(0).uniform(-150_000, 150_000, (5000, inputs))
    with simulated_rig(Scene(config, tape_uv), outputs=False) as rig:
        summary = Session(Plan(config, tmp_path, seconds=1.2), rig).run()
    samples_uv = read_recording(tmp_path).samples_uv
    assert summary["lost_samples"] == 0
    assert len(samples_uv) >= 1.2 * 2000 / inputs
    assert np.abs(samples_uv - tape_uv[: len(samples_uv)]).max() <= uv_per_count(gain) * 0.501


def test_the_demo_closes_the_loop_and_verifies(tmp_path):
    (tmp_path / "patient.toml").write_text(PATIENT)
    options = ["--seconds", 20, "--config", "patient.toml", "--out", "demo", "--json"]
    result = bcid("demo", *options, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert json.loads(result.stdout)["motor_starts"] >= 1
    assert read_session(tmp_path / "demo").telemetry.column("measured_rpm").max() > 25
    assert bcid("verify", tmp_path / "demo").returncode == 0


def test_a_running_session_imports_nothing_heavy(tmp_path, model_file):
    script = (
        "import sys; from bcid.cli.main import run;"
        f"code = run(['run', '--model', {str(model_file)!r}, '--simulate', '--seconds', '0.5']);"
        "heavy = {'sklearn', 'pyriemann', 'mne', 'matplotlib', 'torch', 'PySide6', 'scipy'};"
        "sys.exit(code or ' '.join(heavy & set(sys.modules)) or 0)"
    )
    result = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert result.returncode == 0, result.stderr


def test_a_board_that_is_off(cli):
    with closing(PtyBench(Scene(Config()))) as bench:
        bench.call("board.__setattr__", "powered", False)
        assert bench.get("board.powered") is False
        assert cli("record", "--port", bench.board_path).refused("Switch the board on")


def test_the_ports_swapped(cli):
    with closing(PtyBench(Scene(Config()))) as bench:
        assert cli("record", "--port", bench.controller_path).refused("No Cyton answers")
