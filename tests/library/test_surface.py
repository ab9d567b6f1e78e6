"""The public names, which can never be taken back, and their documentation."""

import doctest
import inspect
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import bcid
from bcid.cli.groups import expand
from bcid.library.calls import keywords_of
from tests.support import ROOT, real_data

PAGE = (ROOT / "docs/researcher/library.md").read_text()
READING = "names rate unit gain polarity markers events_file stream"
TRAINING = "channels classes event onsets emg target target_file align_event offset search"
TRAINING += f" resample seed sweep {READING}"
FUNCTIONS = {
    "read": f"source {READING}",
    "train": f"files decoder config update output report {TRAINING}",
    "evaluate": f"files decoder config report {TRAINING}",
    "study": f"table output decoder config days task jobs {TRAINING}",
    "decode": f"model file cue resample config output {READING}",
    "verify": "session trust",
    "load_model": "path trust",
    "simulate": "protocol model replay seconds out arm override_chance therapy learn_from "
    f"note config real_time {READING}",
}
CLASSES = ["BcidError", "BcidWarning", "InputError", "Model", "PluginError", "Recording"]


def test_the_names_are_pinned_and_documented():
    assert sorted(bcid.__all__) == sorted([*FUNCTIONS, *CLASSES])
    for name in bcid.__all__:
        assert getattr(bcid, name).__name__ == name
        assert name in dir(bcid)
        assert re.search(rf"^\| `{name}\b", PAGE, re.M)
    assert not hasattr(bcid, "trian")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_keywords_are_pinned_and_documented(name):
    keywords = keywords_of(getattr(bcid, name))
    assert sorted(keywords) == sorted(FUNCTIONS[name].split())
    assert all(re.search(rf"[`( ]{keyword}[`,)]", PAGE) for keyword in keywords)


@pytest.mark.parametrize("name", ["train", "evaluate", "study", "decode", "verify"])
def test_every_option_of_a_command_is_a_keyword(name):
    options = inspect.signature(expand(import_module(f"bcid.cli.{name}").command)).parameters
    assert set(options) - {"as_json"} <= set(keywords_of(getattr(bcid, name)))


def test_importing_bcid_and_its_client_needs_only_the_standard_library():
    code = "import sys; old = set(sys.modules); import bcid.client; print(*set(sys.modules) - old)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {name.partition(".")[0] for name in loaded} - sys.stdlib_module_names == {"bcid"}


def test_the_examples_of_the_manual_and_the_docstrings_run(calibration, session, capfd, long_hops):
    for run in ("S004R06.edf", "S004R10.edf", "S004R14.edf"):
        Path(run).symlink_to(real_data(f"imagery-feet/{run}"))
    Path("people.csv").write_text("participant,file\nP01,calibration\n")
    Path("calibration").symlink_to(calibration)
    Path("session").symlink_to(session["folder"])
    exec(re.search(r"```python\n(.*?)```", PAGE, re.S)[1], {})
    assert capfd.readouterr() == ("", "")
    for function in [*(getattr(bcid, name) for name in FUNCTIONS), bcid.Recording.to_mne]:
        test = doctest.DocTestParser().get_doctest(function.__doc__, {"bcid": bcid}, "", None, 0)
        failed, tried = doctest.DocTestRunner(verbose=False).run(test)
        assert tried and not failed, capfd.readouterr().out
