"""The script that lays out the public recordings, against a mirror on this machine."""

import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest

import bcid
from bcid import montage
from benchmarks.download import __main__ as download
from benchmarks.download import dorsiflexion
from tests.support import real_data


@pytest.fixture
def mirror(tmp_path):
    """Serve a folder, and return it with the options that point the script at it."""
    (served := tmp_path / "served").mkdir()
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served)
    ) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        yield served, ["--github", url, "--physionet", f"{url}/files/eegmmidb/1.0.0/"]
        server.shutdown()


def test_a_changed_original_is_refused_and_a_second_try_succeeds(mirror, tmp_path, capsys):
    served, options = mirror
    examples = served / "xdf-modules/example-files/76a6be7d1e7c79f5227ed9a7e13dcf451a25edcc"
    examples.mkdir(parents=True)
    originals = {path.name: path.read_bytes() for path in real_data("xdf").iterdir()}
    (examples / "minimal.xdf").write_bytes(originals["minimal.xdf"])
    (examples / "empty_streams.xdf").write_bytes(b"something else")
    arguments = ["xdf", "--out", str(tmp_path / "data"), *options]

    assert download.main(arguments) == 1
    assert "does not match the known hash" in capsys.readouterr().err
    assert not (tmp_path / "data" / "xdf").exists()

    (examples / "empty_streams.xdf").write_bytes(originals["empty_streams.xdf"])
    assert download.main(arguments) == 0
    assert {path.name: path.read_bytes() for path in (tmp_path / "data/xdf").iterdir()} == originals


def test_cutting_a_run_keeps_the_default_channels_and_the_events(tmp_path):
    original = real_data("imagery-feet/S004R06.edf")
    download.keep_default_channels(original, tmp_path / "cut.edf")
    cut, whole = bcid.read(tmp_path / "cut.edf"), bcid.read(original).pick(montage.PEDALLING)
    assert cut.channels == whole.channels
    assert cut.events == whole.events
    np.testing.assert_array_equal(cut.samples_uv, whole.samples_uv)


def test_the_rules_give_the_onsets_and_activation_that_the_scores_rest_on():
    recording = bcid.read(real_data("dorsiflexion/dorsiflexion.bdf"))
    emg_uv, activation_uv = recording.pick(["TA", "activation"]).samples_uv.T
    onsets_s = [event.onset_s for event in recording.events if event.name == "onset"]
    np.testing.assert_allclose(dorsiflexion.onsets_s(emg_uv), onsets_s)
    kept = slice(-500)  # The last 2 s depend on samples that the file was cut before.
    derived_uv = dorsiflexion.activation_uv(emg_uv)
    np.testing.assert_allclose(derived_uv[kept], activation_uv[kept], atol=0.03)
