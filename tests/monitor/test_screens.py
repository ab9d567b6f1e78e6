"""Tests of what each screen shows, from recorded statuses."""

import tempfile
from pathlib import Path

import pytest

from tests.service.daemons import served


@pytest.fixture(scope="module")
def said(qt, model_file):
    from tests.monitor.screens import record

    with (
        tempfile.TemporaryDirectory() as folder,
        served(Path(folder), "--simulate", "--model", model_file) as daemon,
    ):
        return record(daemon)


def tell(therapist, status):
    therapist.daemon.link.close()
    therapist.daemon.link.status = status
    therapist.daemon.changed.emit()


@pytest.mark.parametrize("troubled", [False, True])
@pytest.mark.parametrize("size", [(800, 480), (1024, 600)])
def test_nothing_essential_is_off_screen(qt, therapist, said, size, troubled):
    from tests.monitor.screens import screens

    window = therapist.window
    window.resize(*size)
    for name in screens(window, said, troubled):
        for _ in range(3):  # Each level of nested layouts settles in a pass of its own.
            qt.processEvents()
        assert window.size().toTuple() == size
        bar = window.guide.page.bar
        buttons = [window.stop, bar.main, *window.panels.buttons.values()]
        buttons += [one for one in bar.buttons if not one.isHidden()]
        buttons += [window.alert.clear] * troubled
        buttons += [window.question.yes, window.question.no] * (name == "Question")
        buttons += [*window.guide.running.keys.values()] * (name == "Running" and not troubled)
        for button in buttons:
            seen = button.visibleRegion().boundingRect()
            assert seen == button.rect(), (name, button.text())
            assert seen.height() >= 44, (name, button.text())
            assert seen.width() >= button.fontMetrics().horizontalAdvance(button.text())


@pytest.mark.parametrize(
    ("ended", "taken", "step", "state", "button"),
    [
        ("stopped", True, "therapy", "done", "Go on to the therapy"),
        ("stopped", None, "therapy", "trouble", "Start the short check"),
        ("finished", False, "more trials", "trouble", "Add more trials"),
    ],
)
def test_only_a_calibration_that_found_a_model_is_ticked(
    therapist, said, ended, taken, step, state, button
):
    page, daemon = therapist.guide.calibrate, therapist.daemon
    findings = [] if taken is None else [{"taken": taken, "verdict": "The verdict."}]
    summary = said["history"]["sessions"][0]["summary"] | {"learning": findings}
    session = said["history"]["sessions"][0] | {"kind": "calibration", "ended": ended}
    session |= {"protocol": "quick-calibration", "summary": summary}
    daemon.history, daemon.protocols = said["history"] | {"sessions": [session]}, said["protocols"]
    tell(therapist, said["idle"] | {"next_step": step})
    therapist.turn_to(page)
    assert (therapist.standing(page).state, page.bar.main.text()) == (state, button)
    assert (page.finding.detail.text() == "The verdict.") == bool(findings)
    tell(therapist, None)
    for each in therapist.guide.pages:  # Every page must survive the loss of the daemon.
        each.refresh()
    assert page.finding.isHidden()


def test_nothing_carries_over_to_the_next_participant(therapist, said):
    guide, notes = therapist.guide, therapist.window.notes

    def seat(code):
        therapist.daemon.history = said["history"] | {"participant": code, "folder": f"/{code}"}
        tell(therapist, said["idle"] | {"participant": code})

    therapist.type(notes.text, "Before connecting")
    seat("P01")
    therapist.turn_to(guide.prescription)
    therapist.click(guide.prescription.steppers["motor.rpm"].more)
    therapist.turn_to(guide.outcome)
    therapist.click(guide.outcome.pain.buttons[7])
    therapist.turn_to(guide.therapy)
    assert "Save the prescription" in guide.therapy.bar.reason.text()
    seat("P02")
    assert (guide.prescription.changes, guide.outcome.pain.value, notes.draft) == ({}, None, "")
    seat("P01")
    tell(therapist, None)
    assert notes.draft == "Before connecting"
    assert not notes.save.isEnabled()


def test_a_clean_signal_does_not_hide_a_high_impedance(qt):
    from bcid.monitor.live.tiles import Tiles
    from tests.monitor.test_live import filled, wave_uv

    tiles, buffers = Tiles(), filled(wave_uv(10) * [10, 10, 10])
    buffers.step = {"quality": "good"}
    for poor_contact, words in ((True, "Poor contact"), (False, "Clean")):
        tiles.show_figures(buffers, {}, {}, poor_contact)
        assert tiles.figures["signal"].text() == words
