"""Files stored with any release must open, whole, in this one. Never edit the kept files."""

import json
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from bcid.config import Config, load_config
from bcid.config.prescription import read_prescription
from bcid.decoders import STREAMS, model
from bcid.loop.inputs import ChangeModel, Difficulty, Fault, Speed
from bcid.protocols.schema import load_protocol
from bcid.recording import layout, verify
from bcid.recording.clinical_log import read_log
from bcid.recording.readers import read_recording
from bcid.recording.session_file import read_session
from bcid.service.daemon.fault_memory import FaultMemory
from tests.formats.make import LOGGED, PRESCRIBED, outputs
from tests.support import ROOT

FOLDERS = sorted(path.parent for path in Path(__file__).parent.glob("*/expected.json"))
MODELS = sorted(Path(__file__).parent.glob("*/*.model"))
every_version = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
since_version_2 = pytest.mark.parametrize("folder", FOLDERS[1:], ids=lambda folder: folder.name)


def expected(folder):
    return json.loads((folder / "expected.json").read_text())


def holds(now, then):
    """Return whether every value that was stored is still there. More may have been added."""
    if isinstance(then, dict):
        return all(holds(now[key], value) for key, value in then.items() if key != "version")
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


@every_version
def test_a_session_reads_as_it_did(folder):
    recording, then = read_recording(folder / "session"), expected(folder)
    samples = recording.pick(then["channels"]).samples_uv
    assert np.isfinite(samples).sum(axis=0).tolist() == then["known"]
    assert np.nansum(samples, axis=0) == pytest.approx(then["sums"], rel=1e-9)
    assert [list(event) for event in recording.events] == then["events"]
    assert read_session(folder / "session").summary["lost_samples"] == 3


@every_version
def test_a_session_verifies_on_any_machine(folder, monkeypatch):
    monkeypatch.setattr(verify, "fingerprint", lambda: "another machine")
    verdict = verify.verify(folder / "session")
    assert (verdict.mismatch, verdict.complete, verdict.hops) == (None, True, 300)
    assert verdict.commands > 0


@since_version_2
def test_a_cued_session_verifies_through_its_changes(folder, monkeypatch):
    monkeypatch.setattr(verify, "fingerprint", lambda: "another machine")
    verdict = verify.verify(folder / "cued-session")
    assert (verdict.mismatch, verdict.complete, verdict.hops) == (None, True, 600)
    session = read_session(folder / "cued-session")
    assert {Difficulty, Speed, ChangeModel} <= {type(item) for *_, item in session.inputs}
    assert session.summary["cued"]["imagery_answered"] > 0


@since_version_2
def test_the_daemons_files_read_as_they_did(folder):
    assert read_prescription(folder / "daemon/P01").settings == PRESCRIBED
    log = read_log(folder / "daemon/P01")
    assert log.problems == []
    assert holds({entry["kind"]: entry for entry in log.entries}, LOGGED)
    assert FaultMemory(folder / "daemon", simulated=False).fault == Fault("stall")


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_model_decodes_as_it_did(path):
    recording, config = (
        read_recording(path.parent / "session"),
        load_config(path.parent / "bcid.toml"),
    )
    now = outputs(model.load_model(path), recording, config)
    for key, then in expected(path.parent)["models"][path.name].items():
        assert now[key] == pytest.approx(then, rel=1e-5, abs=1e-6)


@every_version
def test_a_configuration_and_a_protocol_mean_what_they_did(folder):
    written = tomllib.loads((folder / "bcid.toml").read_text())
    assert holds(load_config(folder / "bcid.toml").model_dump(mode="json"), written)
    protocol = load_protocol(str(folder / "protocol.toml"))
    assert holds(protocol.model_dump(mode="json"), expected(folder)["protocol"])


def test_the_present_versions_are_kept_and_specified():
    assert read_session(FOLDERS[-1] / "session").facts["version"] == layout.VERSION
    assert tomllib.loads((FOLDERS[-1] / "bcid.toml").read_text())["version"] == Config().version
    assert {path.stem for path in MODELS} == set(STREAMS)
    page = (ROOT / "docs/contributor/formats.md").read_text()
    versions = dict(re.findall(r"^\| (Recording|Model|Configuration) \| (\d+) \|", page, re.M))
    present = {
        "Recording": layout.VERSION,
        "Model": model.VERSION,
        "Configuration": Config().version,
    }
    assert {name: int(number) for name, number in versions.items()} == present


def test_the_specification_names_every_part():
    page = (ROOT / "docs/contributor/formats.md").read_text()
    session = read_session(FOLDERS[-1] / "session")
    names = {*model.Model.model_fields, *STREAMS, *session.facts, *layout.Stream.__members__}
    names |= {*layout.STEP_COLUMNS, *layout.COMMAND_COLUMNS, *layout.TELEMETRY_COLUMNS}
    names |= {"checksum", *(entry["kind"] for _, entry in session.journal)}
    names |= {key for entry in session.entries("input") for key in entry["input"]}
    names |= {
        key for kept in map(model.load_model, MODELS) for key in (*kept.arrays, *kept.parameters)
    }
    assert sorted(name for name in names if f"`{name}`" not in page) == []
