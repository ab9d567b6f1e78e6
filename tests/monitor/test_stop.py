"""Tests that the stop button and its key work wherever the focus is."""

import pytest


@pytest.fixture
def stops(therapist, monkeypatch):
    sent = []
    monkeypatch.setattr(therapist.daemon, "stop", lambda: sent.append("stop"))
    return sent


def test_the_key_works_in_every_widget_of_both_windows(therapist, stops):
    from PySide6.QtWidgets import QWidget

    windows = (therapist.window, therapist.window.participant)
    widgets = [*windows, *(child for one in windows for child in one.findChildren(QWidget))]
    for widget in widgets:
        therapist.press_stop_key(widget)
    assert len(stops) == len(widgets) > 100


def test_the_key_works_in_a_modal_dialog(therapist, stops):
    from PySide6.QtWidgets import QMessageBox

    dialog = QMessageBox(therapist.window)
    dialog.open()
    therapist.press_stop_key(dialog)
    dialog.close()
    assert stops == ["stop"]


def test_key_and_button_work_while_a_menu_is_open(therapist, stops):
    from PySide6.QtCore import Qt
    from PySide6.QtTest import QTest

    choice, button = therapist.window.rig.displays, therapist.window.stop
    therapist.press("Rig")
    menu = choice.view().window()
    choice.showPopup()
    therapist.press_stop_key(choice.view())
    choice.showPopup()
    point = menu.mapFromGlobal(button.mapToGlobal(button.rect().center()))
    QTest.mousePress(menu, Qt.MouseButton.LeftButton, pos=point)
    assert stops == ["stop", "stop"]
    assert not menu.isVisible()
    QTest.mouseRelease(therapist.window, Qt.MouseButton.LeftButton)


def test_on_one_display_a_stop_uncovers_the_operators_window(therapist, stops):
    rig, participant = therapist.window.rig, therapist.window.participant
    therapist.press("Rig")
    therapist.select(rig.displays, "Full screen on display 1")
    therapist.click(rig.toggle)
    assert participant.isFullScreen()
    therapist.click(participant.stop)
    assert stops == ["stop"]
    assert not participant.isVisible()


def test_a_stop_calls_off_the_arming_that_was_to_follow_a_start(therapist, model_file, monkeypatch):
    therapist.serve("--simulate", "--model", model_file)
    link, verbs = therapist.daemon.link, []
    ask = link.ask
    monkeypatch.setattr(link, "ask", lambda verb, *a, **k: (verbs.append(verb), ask(verb, *a, **k)))
    therapist.turn_to(therapist.guide.therapy)
    therapist.press("Arm and start")
    therapist.answer("", "Arm and start anyway")
    # The window receives nothing during this wait.
    therapist.served.until(lambda status: status["session"])
    therapist.press_stop_key(therapist.window)
    therapist.see(
        lambda: not therapist.daemon.stop_unconfirmed and therapist.status["last_session"]
    )
    assert "start" in verbs
    assert "arm" not in verbs


def test_a_double_click_cannot_press_a_button_that_has_just_appeared(qt):
    from PySide6.QtCore import Qt
    from PySide6.QtTest import QTest

    from bcid.monitor.widgets import Button, column, group

    pressed = []
    arm = Button("Arm", lambda: pressed.append("arm"))
    resume = Button("Resume", lambda: (pressed.append("resume"), resume.hide(), layout.activate()))
    window = group(layout := column(None, arm, resume))
    window.show()
    QTest.qWaitForWindowExposed(window)
    point = resume.geometry().center()
    QTest.mouseDClick(window.windowHandle(), Qt.MouseButton.LeftButton, pos=point)
    window.close()
    assert arm.geometry().contains(point)
    assert pressed == ["resume"]


def test_a_backlog_of_messages_does_not_keep_the_window_from_its_timers(qt, monkeypatch):
    from types import SimpleNamespace

    from bcid.monitor.app import run_until
    from bcid.monitor.link import Link

    monkeypatch.setattr("bcid.monitor.link._READ_S", -1)
    link, backlog = Link(None, (), qt), [{"topic": "eeg"}] * 5
    link._client = SimpleNamespace(receive=lambda _: backlog.pop() if backlog else None)
    link._read()
    assert len(backlog) == 4
    run_until(lambda: not backlog, 30)
    assert not backlog
