import sys

import pytest


@pytest.fixture(autouse=True)
def no_error_in_a_slot(monkeypatch):
    """Fail the test if a slot raises, because Qt would only print the error and carry on."""
    raised = []
    monkeypatch.setattr(sys, "excepthook", lambda _kind, error, _trace: raised.append(error))
    yield
    if raised:
        raise raised[0]


@pytest.fixture
def therapist(qt, monkeypatch, tmp_path):
    from tests.monitor.therapist import Therapist

    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    # A busy machine can delay the heartbeats.
    monkeypatch.setattr("bcid.monitor.link.SILENCE_S", 60)
    monkeypatch.setattr("bcid.monitor.live.panel.FRAME_MS", 200)
    monkeypatch.setattr("bcid.monitor.participant.window._FRAME_MS", 100)
    with Therapist() as person:
        yield person
