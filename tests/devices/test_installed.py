"""Installed plug-ins appear in the configuration, the doctor's findings and the recording."""

import re
import tomllib
from pathlib import Path

import pytest

from bcid.config import Config, load_config
from bcid.errors import InputError, PluginError
from bcid.recording.session_file import read_session
from bcid.service.doctor.installed import check_installed
from bcid.service.session import Plan
from bcid.service.staging import RigChoice, stage
from bcid.testing import check_actuator, check_source
from bcid_drivers import brainflow_library
from tests.support import ROOT, virtual_session

SETTINGS = """
[source]
board = "example-noise"
settings.noise_uv = 8.0
[controller]
kind = "example-pedals"
settings.overheat_after_s = 0.2
[loop]
budget_ms = 200
[motor]
lease_ms = 250
"""
PROTOCOL = """
name = "turn"
[[blocks]]
[[blocks.trials]]
steps = [{ name = "rest", seconds = 2.5 }, { name = "turn", seconds = 20, rpm = 20 }]
"""


def load(tmp_path, text):
    (tmp_path / "bcid.toml").write_text(text)
    return load_config(tmp_path / "bcid.toml")


def opens_everywhere(cli, folder):
    for words in (["info"], ["verify"], ["export", "-o", "x.csv"], ["report", "-o", "x.html"]):
        outcome = cli(words[0], folder, *words[1:])
        assert outcome.code == 0, outcome.err
    return Path("x.html").read_text()


def test_the_examples_run_a_session_that_opens_without_them(cli, example):
    Path("bcid.toml").write_text(SETTINGS)
    Path("turn.toml").write_text(PROTOCOL)
    with example():
        outcome = cli("calibrate", "turn.toml", "--arm", "--config=bcid.toml", "--out=s", "--json")
    assert (outcome.code, outcome.json["motor_starts"]) == (3, 1)
    assert outcome.json["faults"][0]["code"] == "overheated"
    session = read_session(Path("s"))
    assert session.stream.device == "example-noise"
    assert session.config.source.settings == {"noise_uv": 8.0, "seed": 0}
    page = opens_everywhere(cli, "s")
    assert "motor is too hot" in page and "Let it cool" in page
    assert cli("record", "--config", "bcid.toml").refused("example-noise", "install its package")


def test_a_recording_opens_where_brainflow_lacks_its_board(cli, monkeypatch):
    config = Config().updated(source={"board": "MUSE_2_BOARD"})
    virtual_session(Path("s"), config=config, seconds=3)[0].run()
    monkeypatch.setattr(brainflow_library, "board_ids", dict)
    assert read_session(Path("s")).config.source.board == "muse-2"
    opens_everywhere(cli, "s")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('source.board = "cytno"', "Did you mean cyton?"),
        ('source.board = "ganglon"', "Did you mean ganglion?"),
        ('source.board = "brainflow"', "no such board"),
        ('source.board = "example-nose"', "Did you mean example-noise?"),
        ('controller.kind = "triggerbox"', "Did you mean trigger-box?"),
        (SETTINGS.replace("noise_uv", "nois_uv"), "Did you mean source.settings.noise_uv?"),
        (SETTINGS.replace("8.0", '"8"'), "source.settings.noise_uv cannot be '8'"),
        (SETTINGS.replace("0.2", "-1"), "controller.settings.overheat_after_s cannot be -1"),
        ("source.settings.gain = 1", "is for a plug-in"),
    ],
)
def test_a_typo_is_refused_on_loading(tmp_path, example, text, words):
    with example(), pytest.raises(InputError, match=re.escape(words)):
        load(tmp_path, text)


def test_the_doctor_examines_a_plugins_devices(cli, example):
    Path("bcid.toml").write_text(SETTINGS)
    with example():
        checks = cli("doctor", "--config=bcid.toml", "--seconds=1", "--json").json["checks"]
    found = {check["name"]: check for check in checks}
    assert "example-noise (bcid_example 1.0)" in found["sources"]["detail"]
    assert [found[name]["status"] for name in ("board", "electrodes", "controller")] == ["ok"] * 3
    assert "controller port" not in found


def test_broken_plugins_are_named_and_skipped(tmp_path, install):
    good = "bcid_example.source:NoiseAmplifier"
    entries = {"gone": "nowhere:X", "odd": "os:getcwd", "cyton": good, "ganglion": good}
    with install("lab", {"bcid.sources": entries | {"Lab_board": good}}):
        findings = list(check_installed())
        warned = [finding.detail for finding in findings if finding.status == "warning"]
        assert sorted(re.search("'(.*?)' of the package lab", w)[1] for w in warned) == sorted(
            entries
        )
        assert load(tmp_path, 'source.board = "Lab_board"').source.board == "Lab_board"
        assert load(tmp_path, 'source.board = "ganglion"').source.is_own
        with pytest.raises(PluginError, match="package lab is broken"):
            load(tmp_path, 'source.board = "gone"')


def test_the_doctor_names_a_decoder_that_imports_but_cannot_train(install):
    with install("lab", {"bcid.decoders": {"number": "math:pi"}}):
        decoders, problem, *_ = check_installed()
    assert "csp" in decoders.detail and "number" not in decoders.detail
    assert "'number' of the package lab is broken" in problem.detail


def test_the_manuals_recipes_work(tmp_path, install):
    page = (ROOT / "docs/contributor/extending.md").read_text()
    code = "\n".join(re.findall(r"^```python\n(.*?)^```", page, re.M | re.S))
    toml = re.findall(r"^```ini\n(.*?)^```", page, re.M | re.S)
    groups = tomllib.loads(toml[0])["project"]["entry-points"]
    with install("lab_devices", groups, code):
        plan, _ = stage(Plan(load(tmp_path, toml[1]), None), RigChoice())
        check_source(plan.config.source.board, plan.config.source.settings, seconds=0.5)
        check_actuator(plan.config.controller.kind)
