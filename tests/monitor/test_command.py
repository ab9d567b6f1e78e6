"""Tests of `bcid monitor` in its own process, with and without a display, Qt and a daemon."""

import os
import subprocess
import sys

import pytest

from tests.conftest import Outcome
from tests.support import bcid

NO_DISPLAY = {
    name: value
    for name, value in os.environ.items()
    if name not in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY")
}


def monitor(*arguments, **environment):
    done = bcid("monitor", *arguments, env=NO_DISPLAY | environment)
    return Outcome(done.returncode, done.stdout, done.stderr)


def test_the_simulated_rigs_picture_needs_no_display_and_shows_eeg(qt, tmp_path):
    from PySide6.QtGui import QColor, QImage

    from bcid.monitor import theme

    path = tmp_path / "a picture.PNG"
    outcome = monitor("--simulate", "--screenshot", path, "--seconds", 2, TMPDIR=str(tmp_path))
    assert (outcome.code, outcome.out) == (0, ""), outcome.err
    picture, trace = QImage(str(path)), QColor(theme.BLUE).rgb()
    assert picture.size().toTuple() == (1366, 768)
    rows = [y for y in range(220, 520) for x in range(500, 820, 2) if picture.pixel(x, y) == trace]
    assert max(rows) - min(rows) > 150
    assert not list(tmp_path.glob("bcid-*"))  # The daemon has ended and its folder is gone.


def test_a_picture_without_a_daemon_fails_and_says_so(qt, cli, tmp_path, monkeypatch):
    monkeypatch.setattr("bcid.monitor.app._CONNECT_S", 0)
    outcome = cli("monitor", "--socket", "nobody.sock", "--screenshot", "lost.png")
    assert outcome.code == 1
    assert "No daemon answers on nobody.sock" in outcome.err
    assert (tmp_path / "lost.png").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(("--screenshot", "a.jpg"), ".png"), (("--out", "here"), "--simulate")],
)
def test_bad_options(cli, arguments, words):
    assert cli("monitor", "--socket", "nobody.sock", *arguments).refused(words)


def test_simulate_never_shows_another_daemon(therapist, cli):
    therapist.serve()
    assert cli("monitor", "--simulate", "--socket", therapist.served.socket).refused("already")


def test_a_simulated_rig_that_cannot_start_says_why(qt, cli, tmp_path):
    (tmp_path / "file").touch()
    assert cli("monitor", "--simulate", "--out", "file").refused("did not start", "Cannot keep")


@pytest.mark.parametrize("package", ["PySide6", "pyqtgraph"])
def test_without_the_extra(package):
    code = f"import sys; sys.modules[{package!r}] = None; from bcid.cli.main import main; main()"
    command = [sys.executable, "-c", code, "monitor", "--simulate"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert Outcome(done.returncode, done.stdout, done.stderr).refused(package, '".[monitor]"')


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display(qt):
    assert monitor("--simulate").refused("no display", "xvfb", "--screenshot")


def test_when_qt_would_abort(qt):
    outcome = monitor("--simulate", QT_QPA_PLATFORM="nonesuch")
    assert outcome.refused("Qt cannot", "install")
    assert outcome.err.startswith("bcid: ")


@pytest.mark.skipif(sys.platform != "linux", reason="it misleads Linux's loader")
@pytest.mark.parametrize("library", ["libEGL.so.1", "libxcb-cursor.so.0"])
def test_without_a_system_library(qt, tmp_path, library):
    (tmp_path / library).touch()  # The loader finds this empty file first, and cannot load it.
    outcome = monitor("--simulate", LD_LIBRARY_PATH=str(tmp_path), QT_QPA_PLATFORM="xcb")
    assert outcome.refused("system library", "apt install", "libegl1", "libxcb-cursor0")
