"""Tests of whole sessions by mouse and keyboard, with real Qt and a simulated daemon."""

import signal
import time
from pathlib import Path

from bcid.decoders.model import save_model
from bcid.recording.clinical_log import read_log
from tests.service.daemons import SETTINGS, events, write_protocol

EARLIER = "2020-01-01_090000"
# A clinic's own calibration, with as few trials as can be trained on. The usual one is too long.
BRIEF = """
name = "brief"
[[blocks]]
numbered = false
trials = [{ steps = [{ name = "start", seconds = 2 }] }]
[[blocks]]
repeat = 5
trials = [
    { steps = [{ name = "rest", seconds = 2.5, shape = "dot", text = "Rest", learn = true }] },
    { steps = [{ name = "imagery", seconds = 2.5, task = "imagine", learn = true }] },
]
"""


def set_up_clinic(monkeypatch, protocol):
    service = f'[service]\nprotocols = ["{protocol}"]\nscores = ["10 m walk"]'
    settings = SETTINGS.replace("[service]", service)
    monkeypatch.setattr("tests.service.daemons.SETTINGS", settings)


def test_a_first_and_a_return_visit(therapist, calibration, model, monkeypatch):
    you, opened = therapist, []
    monkeypatch.setattr("PySide6.QtGui.QDesktopServices.openUrl", opened.append)
    (you.folder / "brief.toml").write_text(BRIEF)
    set_up_clinic(monkeypatch, you.folder / "brief.toml")
    you.file("P01", f"{EARLIER}_calibration", calibration)
    save_model(model, you.sessions / "P01" / f"{EARLIER}_decoder.model")
    you.serve(settings='[monitor.words]\n"rest" = "Descansa"\n')
    bench = you.plug_in()
    assert not you.status["simulated"]

    enrol_and_prescribe(you)
    calibrate_for_the_first_time(you)
    give_therapy_with_an_override(you, bench)
    record_the_outcome(you, opened)
    return_for_the_short_check(you)
    freeze_and_close_while_armed(you)


def enrol_and_prescribe(you):
    page = you.guide.prescription
    you.enter("P02")
    you.answer("P01", "Yes, add them")
    you.see(lambda: you.guide.page is page and page.isEnabled())
    you.select(page.side, "Left")
    you.click(page.steppers["motor.rpm"].less)
    you.click(page.steppers["therapy.warm_up_s"].more)
    you.press("Save and go on", "Measure the impedances")
    you.see(lambda: you.standing(you.guide.electrodes).state == "done")
    assert [round(one.impedance_kohm) for one in you.guide.electrodes.map.contacts] == [5] * 8
    assert you.status["prescription"]["settings"] == {
        "therapy.name": "cued",
        "therapy.side": "left",
        "motor.rpm": 25,
        "therapy.warm_up_s": 15,
    }


def calibrate_for_the_first_time(you):
    page = you.guide.calibrate
    you.press("Next step")
    assert "gait-initiation" not in map(page.protocol.itemData, range(page.protocol.count()))
    you.press("Start the calibration")
    you.see(lambda: you.guide.page is you.guide.running)
    assert you.status["session"]["protocol"] == "quick-calibration"
    you.click(you.window.stop)
    you.see(lambda: you.standing(page) == ("trouble", "Stopped early."))

    you.select(page.protocol, "brief")
    you.press("Start these trials")
    you.see_through(lambda: you.window.participant.picture.text == "Descansa")
    you.see_through(lambda: you.button("Train the model"))
    recorded = dict(events(Path(you.status["last_session"]["folder"])))
    assert "drawn:rest" in recorded
    you.press("Train the model")
    you.see(lambda: you.status["model"] and not you.daemon.is_running("training"), 300)
    assert page.finding.headline.text() == "The model is not usable"  # Nobody imagined anything.


def give_therapy_with_an_override(you, bench):
    running = you.guide.running
    you.turn_to(you.guide.therapy)
    assert not you.button("Arm and start")
    you.press("Start disarmed", "Override and arm…")
    you.answer("not usable", "Override and arm")
    you.see_through(lambda: bench.get("controller.exerciser.cadence_rpm") > 5)
    you.press("Easier", "Slower")
    you.see(lambda: "30%" in running.ease.text() and "20 rpm" in running.speed.text())
    you.press("Pause")
    you.see(lambda: you.state == "PAUSED")
    assert "can start" not in you.window.banner.meaning.text()
    you.press("Notes")
    you.type(you.window.notes.text, "<b>spasm")
    you.click(you.window.stop)
    you.see(lambda: you.guide.page is you.guide.outcome)
    you.type(you.window.notes.text, "</b>")
    you.press("Save the note")
    you.see(lambda: "<b>spasm</b>" in you.window.notes.earlier.text())
    you.type(you.window.notes.text, "Half a")
    you.press("Notes")


def record_the_outcome(you, opened):
    page = you.guide.outcome
    assert you.standing(page).state == "trouble"
    you.click(page.pain.buttons[0])
    you.click(page.fatigue.buttons[6])
    you.select(page.reason, reason := you.status["stop_reasons"][0])
    you.type(page.scores["10 m walk"], "12,5")
    you.press("Save and go on", "Open the visit's summary")
    logged = {entry["kind"]: entry for entry in read_log(you.sessions / "P02").entries}
    assert (logged["note"]["text"], logged["stop"]["reason"]) == ("<b>spasm</b>", reason)
    assert (logged["rating"]["pain"], logged["rating"]["fatigue"]) == (0, 6)
    assert logged["score"]["value"] == 12.5
    you.see(you.guide.report.notice.isVisible, 300)  # The stand-in for a browser reports failure.
    assert you.guide.report.notice.detail.text() == opened[0].toLocalFile()
    assert "spasm" in Path(opened[0].toLocalFile()).read_text()


def return_for_the_short_check(you):
    you.seat("P01")
    assert you.window.notes.draft == ""
    assert you.guide.prescription.steppers["motor.rpm"].value == 30
    you.press("Save and go on", "Next step", "Start the short check")
    you.answer("lectrode", "Calibrate anyway")
    you.see(lambda: you.guide.page is you.guide.running)
    assert you.status["session"]["protocol"] == "imagery-check"
    you.press("End the session")
    you.see(lambda: you.button("Start the short check"))


def freeze_and_close_while_armed(you):
    def disarmed(status):
        return status["state"] != "armed"

    you.turn_to(you.guide.therapy)
    assert "30 rpm" in you.guide.therapy.statement.headline.text()
    you.press("Arm and start")
    you.answer("lectrode", "Arm and start anyway")
    you.see_through(lambda: you.state == "ARMED")
    assert you.status["session"]["leased"] and you.status["session"]["duration_s"]
    armed_s = time.monotonic()
    you.see(lambda: time.monotonic() > armed_s + 2.5)  # A live window outlasts its lease.
    assert you.state == "ARMED"

    frozen = you.served.until(disarmed, 10)  # Waiting here blocks the window's thread.
    assert frozen["state"] == "disarmed" and frozen["session"]["paused"]
    you.see(lambda: you.state == "DISARMED")
    you.see_through(lambda: you.state == "ARMED")

    you.window.close()
    you.answer("The rig is armed", "Keep it open")
    assert you.window.isVisible() and you.served.call("status")["state"] == "armed"
    you.window.close()
    you.answer("The rig is armed", "Stop and close")
    assert not you.window.isVisible()
    you.served.until(lambda status: disarmed(status) and not status["session"], 10)

    you.open_window()
    you.see(lambda: you.status)
    you.seat("P02")
    assert you.window.notes.draft == "Half a"


def test_a_lost_display_and_a_fault_each_hold_the_pedals(therapist, monkeypatch):
    you, page, alert = therapist, therapist.guide.calibrate, therapist.window.alert
    turn = 'name = "turn"\nseconds = 3000\nrpm = 30\nshape = "cross"'
    set_up_clinic(monkeypatch, write_protocol(you.folder / "short.toml", turn))
    you.serve()
    you.turn_to(page)
    you.see(lambda: "board" in page.bar.reason.text() and not page.bar.main.isEnabled())
    bench = you.plug_in()

    def turning():
        session = you.status["session"]
        return you.state == "ARMED" and not session["paused"] and you.status["display"]

    you.select(page.protocol, "short")
    you.press("Arm and calibrate")
    you.answer("lectrode", "Calibrate anyway")
    you.see_through(turning)

    you.window.participant.close()
    you.see(lambda: you.state == "DISARMED" and "Paused" in you.window.banner.doing.text())
    assert not you.button("Resume")
    you.see_through(turning)

    bench.call("controller.exerciser.__setattr__", "stop_pressed", True)
    you.see(lambda: you.state == "FAULT" and "emergency stop" in alert.headline.text())
    assert "release the button" in alert.detail.text()
    you.see(lambda: you.window.participant.picture.shape == "blank")
    bench.call("controller.exerciser.__setattr__", "stop_pressed", False)
    you.see_through(turning)

    you.press_stop_key(you.window.participant)
    you.see(lambda: you.status["session"] is None)
    assert you.state != "ARMED"


def test_a_frozen_or_dead_daemon_never_looks_live_and_is_found_again(therapist, monkeypatch):
    you, window = therapist, therapist.window
    assert you.state == "NO CONNECTION"
    assert "No daemon answers" in window.alert.headline.text()
    you.serve("--simulate")
    you.see(lambda: window.live.veil.isHidden())
    you.served.call("start")
    you.see(lambda: you.status["session"])
    you.press("Plots")

    with monkeypatch.context() as impatient:
        impatient.setattr("bcid.monitor.link.SILENCE_S", 1)
        you.served.process.send_signal(signal.SIGSTOP)
        you.see(lambda: you.state == "NO CONNECTION")
        assert window.live.veil.isVisible()
        assert {text.text() for text in window.live.tiles.figures.values()} == {"–"}
        you.click(window.stop)
        assert "stop has not reached" in window.alert.headline.text()
    you.served.process.send_signal(signal.SIGCONT)
    you.see(lambda: you.status and not you.daemon.stop_unconfirmed and not you.status["session"])

    you.serving.close()
    you.see(lambda: you.state == "NO CONNECTION")
    you.serve("--simulate")
    you.see(lambda: you.state == "DISARMED" and window.live.veil.isHidden())


def test_closing_the_window_leaves_a_disarmed_session_alone(therapist):
    therapist.serve("--simulate")
    folder = therapist.served.call("start")["session"]["folder"]
    therapist.see(lambda: therapist.guide.page is therapist.guide.running)
    therapist.window.close()
    assert therapist.served.call("status")["session"]["folder"] == folder
