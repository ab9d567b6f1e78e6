import os
from pathlib import Path

# These must be set before numpy and pylsl are imported, here or in any process that a test starts.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_loopback.cfg"))
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import json

import pytest
from hypothesis import HealthCheck, settings

from bcid.cli.main import run
from bcid.config import Config, load_config
from bcid.decoders.model import save_model
from bcid.errors import InputError
from bcid.monitor.requirements import start_qt
from bcid.training import train
from bcid.training.options import Options
from tests.imagery import QUICK
from tests.support import need, virtual_session

settings.register_profile(
    "bcid",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("bcid")


@pytest.fixture(scope="session")
def calibration(tmp_path_factory):
    """Return the folder of a short simulated cued-imagery session."""
    folder = tmp_path_factory.mktemp("calibration")
    virtual_session(folder, config=Config().updated(simulation={"seed": 7}), seconds=150)[0].run()
    return folder


@pytest.fixture(scope="session")
def model(calibration):
    """Return a model that is not marked as simulated, since the tests' ptys count as real ports."""
    return train([calibration], Options("riemann"), Config()).with_(simulated=False)


@pytest.fixture(scope="session")
def model_file(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "riemann.model"
    save_model(model, path)
    return path


@pytest.fixture
def long_hops(monkeypatch):
    """Make the library's default hop 200 ms, so that it has a fifth of the decisions to compute."""
    monkeypatch.setattr(
        "bcid.library.values.load_config", lambda path: load_config(path) if path else QUICK
    )


class Outcome:
    def __init__(self, code, out, err):
        self.code, self.out, self.err = code, out, err

    @property
    def json(self):
        return json.loads(self.out)

    def refused(self, *words):
        """Assert that the command refused bad input, in one or two lines that hold these words."""
        assert self.code == 2, self.err
        message = self.err[self.err.index("bcid: ") :]
        assert len(message.splitlines()) <= 2
        for word in words:
            assert word in message
        return True


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BCID_DEBUG", "1")
    return lambda *arguments: Outcome(run([str(a) for a in arguments]), *capsys.readouterr())


@pytest.fixture(scope="session")
def qt():
    try:
        app = start_qt(offscreen=True)
    except InputError as error:
        need(False, str(error))
    from bcid.monitor.theme import apply_theme

    apply_theme(app)
    return app
