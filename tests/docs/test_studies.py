"""Every command of the five published studies runs, as docs/researcher/studies.md gives it."""

import csv
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import bcid
from bcid.config import load_config
from bcid.delimited import write_csv
from tests.imagery import QUICK
from tests.support import ROOT

PAGE = (ROOT / "docs/researcher/studies.md").read_text()
SECTIONS = {text.split()[0].rstrip(":"): text for text in PAGE.split("\n### ")[1:]}
SECONDS = {
    "active-pedalling": 100,
    "self-paced-mrcp": 160,
    "raise-lower": 95,
    "knee-cycles": 60,
    "gait-initiation": 60,
}
# These are the tables that each study's pages must have.
EXPECTED = {
    "Blanco": ["Band (Hz)", "Time after the cue (s)", "False-positive rate", "SNR (dB)"],
    "Rashid": ["False triggers a minute", "Trigger from PN"],
    "Mercado": ["Span of lags", "Electrode set", "flatter", "r from the cues alone"],
    "Úbeda": ["Span of lags", "r with primitive_2", "Peaks found"],
    "Alvarado": ["r with knee_nm", "r with ankle_nm"],
}


def calibrate(protocol, *words):
    """Record on the virtual clock, and write what the lab's other recorders would."""
    given = {flag: words[words.index(flag) + 1] for flag in ("--config", "--out") if flag in words}
    config = load_config(Path(given["--config"]) if "--config" in given else None)
    config = config.updated(loop={"hop_ms": 200}, motor={"lease_ms": 250})
    bcid.simulate(protocol, seconds=SECONDS[protocol], out=given["--out"], config=config)
    if protocol in ("knee-cycles", "gait-initiation"):
        write_leg(bcid.read(given["--out"]))


def write_leg(recording):
    times_s = np.arange(0, recording.duration_s, 1 / 250)
    own_s = np.arange(len(recording.samples_uv)) / recording.rate_hz
    hip, knee = (np.interp(times_s, own_s, recording.channel(name)) for name in ("hip", "knee"))
    hip, knee = (60 * (angle - angle.min()) / np.ptp(knee) for angle in (hip, knee))
    angles = np.c_[times_s, hip, knee, knee / 5]
    write_csv(Path("p01-angles.csv"), ["time_s", "hip_deg", "knee_deg", "ankle_deg"], angles[::5])
    noise = np.random.default_rng(0).normal(size=(len(knee), 4))
    emg = noise * (1 + np.c_[knee, knee, 60 - knee, 60 - knee])
    write_csv(Path("p01-emg.csv"), ["time_s", "BF", "ST", "VM", "RF"], np.c_[times_s, emg], 6)


def test_the_page_has_the_five_studies():
    assert list(SECTIONS) == list(EXPECTED)


@pytest.mark.parametrize("author", EXPECTED)
def test_the_commands_lead_from_a_recording_to_the_tables(author, cli, monkeypatch):
    monkeypatch.setattr("bcid.cli.study.load_config", lambda _: QUICK)
    monkeypatch.setattr("joblib.cpu_count", lambda: 1)
    for name, text in re.findall(r"```(?:toml|csv)\n# (\S+)\n(.*?)```", PAGE, re.S):
        Path(name).write_text(text)
    for line in "".join(re.findall(r"```sh\n(.*?)```", SECTIONS[author], re.S)).splitlines():
        _, command, *words = shlex.split(line)
        if command == "calibrate":
            calibrate(*words)
        else:
            done = cli(command, *words)
            assert done.code == 0, done.err
    for scores in Path().glob("*/scores.csv"):
        for row in csv.DictReader(scores.read_text().splitlines()):
            assert not row["error"] and row["simulated"] == "1"
    pages = "".join(page.read_text() for page in Path().glob("*/study.html"))
    assert [title for title in EXPECTED[author] if title not in pages] == []
    assert all(Path(name).exists() for name in re.findall(r"--figure (\S+)", SECTIONS[author]))
