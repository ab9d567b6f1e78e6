import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.recording import made_files as made
from tests.support import real_data


@pytest.fixture
def troubled(cli):
    rows = np.r_[0:1000, 1025:2500]
    samples_uv = made.eeg_uv(len(rows), 6)
    samples_uv[:1000, 1] = -187_500.02
    samples_uv[:, 2] = 12.5
    samples_uv[:, 3] += 100 * np.sqrt(2) * np.sin(2 * np.pi * 60 * rows / 250)
    samples_uv[:, 4] *= 1 + 0.01 * np.random.default_rng(0).normal(size=len(rows))  # muscle
    samples_uv[:500, 5] = np.nan
    marks = ["\x1b[2Jgo" if row % 1000 == 5 else "" for row in rows]
    text = made.table_text(["time,C3,C4,Cz,Pz,TA,Fz,marker"], [rows / 250, *samples_uv.T, marks])
    Path("a.csv").write_text(text)
    return samples_uv


def test_it_finds_what_is_wrong(cli, troubled):
    facts = cli("info", "a.csv", "--json").json
    assert (facts["rate_hz"], facts["samples"], facts["lost_samples"]) == (250, 2475, 25)
    assert facts["gaps"] == [{"onset_s": 4.0, "samples": 25}]
    assert facts["median_uv"] == pytest.approx(np.nanmedian(troubled, axis=0))
    assert (facts["railed"], facts["flat"], facts["mains_hz"]) == (["C4"], ["Cz"], 60)
    assert facts["mains_uv"][3] == pytest.approx(100, rel=0.05)
    assert facts["problems"][-2] == "Missing: Fz (20%) of the time."
    assert facts["problems"][-1].endswith("RMS: Pz.")


def test_it_tells_a_person(cli, troubled):
    said = cli("info", "a.csv").out
    assert "Railed: C4 (40%)" in said
    assert "go ×2" in said
    assert "\x1b" not in said


def test_a_session_lists_only_its_signals(cli, calibration):
    facts = cli("info", calibration, "--json").json
    assert (len(facts["channels"]), len(facts["median_uv"]), facts["samples"]) == (8, 8, 37_500)
    assert facts["extra_channels"] == {"cadence_rpm": "rpm"}
    assert facts["session"]["simulated"]
    assert facts["events"]["imagery"] > 5


def test_a_real_railed_file(cli):
    facts = cli("info", real_data("openbci/gui-railed.txt"), "--json", "--names", "fc1").json
    assert {"Ch7", "Ch8"} <= set(facts["railed"])
    assert (facts["channels"][:2], facts["mains_hz"]) == (["FC1", "Ch2"], 50)


@pytest.mark.parametrize(
    ("option", "value"), [("--rate", "0"), ("--rate", "nan"), ("--gain", "5"), ("--unit", "kg")]
)
def test_impossible_options(cli, troubled, option, value):
    assert cli("info", "a.csv", option, value).refused(value)


def test_other_commands_warn_on_standard_error(cli, calibration, model_file):
    Path("cut.xdf").write_bytes((calibration / "recording.xdf").read_bytes()[:-20])
    done = cli("decode", model_file, "cut.xdf", "-o", "out.csv", "--json")
    assert done.json["hops"] == 3750
    assert "cut off" in done.err


def test_xdf_and_text_need_no_heavy_library(troubled, calibration):
    script = (
        "import sys; from bcid.cli.main import run;"
        f"assert not run(['info', 'a.csv']) and not run(['info', {str(calibration)!r}]);"
        "sys.exit(any(name in sys.modules for name in ('mne', 'scipy', 'pyxdf', 'edfio')))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
