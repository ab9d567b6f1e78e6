"""The first release's driver and firmware, taken from git's history."""

import io
import subprocess
import zipfile

import pytest

from tests.support import ROOT

RELEASE = "74062bb"


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    parts = ["firmware/core", "firmware/host", "drivers/bcid_drivers", "bcid/sim/controller.py"]
    command = ["git", "-C", ROOT, "archive", "--format=zip", RELEASE, *parts]
    try:
        archive = subprocess.check_output(command)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"This needs a git checkout that has commit {RELEASE}.")
    folder = tmp_path_factory.mktemp("released")
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        files.extractall(folder)
    return folder
