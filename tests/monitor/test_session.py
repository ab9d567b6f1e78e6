"""Whole sessions by mouse and keyboard: real Qt, a real daemon, the simulated rig."""

import signal
from pathlib import Path

from tests.service.daemons import SETTINGS, events, write_protocol

EARLIER = "2020-01-01_090000"


def offer_protocol(therapist, monkeypatch, *steps):
    """Settings with a lab's own protocol, called `short`."""
    path = write_protocol(therapist.folder / "short.toml", *steps)
    settings = SETTINGS.replace("[service]", f'[service]\nprotocols = ["{path}"]')
    monkeypatch.setattr("tests.service.daemons.SETTINGS", settings)


def test_from_the_participants_code_to_the_report(therapist, calibration, monkeypatch):
    you, guide, opened, beeps = therapist, therapist.guide, [], []
    monkeypatch.setattr("PySide6.QtGui.QDesktopServices.openUrl", opened.append)
    monkeypatch.setattr(you.window.participant, "beep", lambda: beeps.append(1))
    lead_in, cue = 'name = "start"\nseconds = 2', 'name = "go"\nseconds = 4\nbeep = true'
    offer_protocol(you, monkeypatch, lead_in, cue + '\nshape = "dot"\ntext = "Rest"')
    you.file("P01", f"{EARLIER}_calibration", calibration)
    you.serve("--simulate", settings='[monitor.words]\n"rest" = "Descansa"\n')
    assert you.state == "DISARMED"
    for page in (guide.train, guide.therapy, guide.report):
        assert guide.tab_of[page].standing.state == "waiting"
    assert "no calibration" in guide.tab_of[guide.train].standing.text

    you.seat("P01")
    you.click(guide.electrodes.check.button)
    you.see(lambda: guide.tab_of[guide.electrodes].standing.state == "done")
    assert [round(one.impedance_kohm) for one in guide.electrodes.map.contacts] == [5] * 8

    you.click(guide.electrodes.next)
    you.select(guide.calibrate.protocol, "short")
    you.click(guide.calibrate.start.button)
    you.see_through(guide.calibrate.running, lambda: you.window.participant.picture.shape == "dot")
    assert you.window.participant.picture.text == "Descansa"
    you.see_through(guide.calibrate.running, lambda: guide.page is guide.train)
    recorded = dict(events(Path(you.status["last_session"]["folder"])))
    assert recorded["go"] - 0.1 < recorded["drawn:go"] < recorded["go"] + 4
    assert beeps

    you.see(lambda: guide.train.sessions.count() == 2)
    for row in (0, 1):  # the earlier, longer calibration in place of the new one
        you.click_row(guide.train.sessions, row)
    you.select(guide.train.decoder, "riemann")
    you.click(guide.train.train.button)
    you.see(guide.train.next.isVisible, 900)
    assert guide.train.verdict.headline.text() == "Usable"

    you.click(guide.train.next)
    running, figures = guide.therapy.running, you.window.live.tiles.figures
    you.click(guide.therapy.start.button)
    you.see_through(running, lambda: figures["motor_starts"].text() not in ("–", "0"))
    assert list(you.window.live.decoder.curves) == ["intention", "threshold"]
    you.type(running.note, "<b>spasm</b>")
    you.click(running.mark)
    you.see(lambda: "<b>spasm</b>" in [it.toPlainText() for it in you.window.live.traces.labels])

    you.click(you.window.stop)
    you.see(lambda: guide.page is guide.report and guide.report.sessions.count() == 3)
    session = you.status["last_session"]
    assert you.state != "ARMED"
    assert session["summary"]["motor_starts"] >= 1
    you.click(guide.report.open.button)
    you.see(lambda: opened or (you.status["report"] and you.status["report"]["error"]), 900)
    assert Path(opened[0].toLocalFile()) == Path(session["folder"], "report.html")
    assert "P01" in Path(opened[0].toLocalFile()).read_text()


def test_a_lost_display_and_a_fault_each_hold_the_pedals(therapist, monkeypatch):
    you, page, alert = therapist, therapist.guide.calibrate, therapist.window.alert
    offer_protocol(you, monkeypatch, 'name = "turn"\nseconds = 3000\nrpm = 30\nshape = "cross"')
    you.serve()
    you.turn_to(page)
    you.see(lambda: "board" in page.start.reason.text() and not page.start.button.isEnabled())
    assert you.window.live.veil.isVisible()
    bench = you.plug_in()

    def turning():
        session = you.status["session"]
        return you.state == "ARMED" and not session["paused"] and you.status["display"]

    you.select(page.protocol, "short")
    assert page.start.button.text().startswith("Arm")
    you.click(page.start.button)
    you.see_through(page.running, turning)

    you.window.participant.close()
    you.see(lambda: you.state != "ARMED" and "PAUSED" in you.window.banner.doing.text())
    assert not page.running.resume.button.isEnabled()
    you.click(page.running.display)
    you.see_through(page.running, turning)

    bench.call("controller.exerciser.__setattr__", "stop_pressed", True)
    you.see(lambda: you.state == "FAULT" and "emergency stop" in alert.headline.text())
    assert "release the button" in alert.detail.text()
    you.see(lambda: you.window.participant.picture.shape == "blank")
    bench.call("controller.exerciser.__setattr__", "stop_pressed", False)
    you.see_through(page.running, turning)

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

    with monkeypatch.context() as impatient:
        impatient.setattr("bcid.monitor.link.SILENCE_S", 1)
        you.served.process.send_signal(signal.SIGSTOP)
        you.see(lambda: you.state == "NO CONNECTION")
        assert window.live.veil.isVisible()
        assert {text.text() for text in window.live.tiles.figures.values()} == {"–"}
        you.click(window.stop)
        assert "stop has not reached" in window.alert.headline.text()
    you.served.process.send_signal(signal.SIGCONT)
    you.see(lambda: you.status and not you.daemon.stop_owed and not you.status["session"])

    you.serving.close()
    you.see(lambda: you.state == "NO CONNECTION")
    you.serve("--simulate")
    you.see(lambda: you.state == "DISARMED" and window.live.veil.isHidden())


def test_closing_the_window_leaves_the_session_alone(therapist):
    therapist.serve("--simulate")
    folder = therapist.served.call("start")["session"]["folder"]
    therapist.see(lambda: therapist.guide.page is therapist.guide.therapy)
    therapist.window.close()
    assert therapist.served.call("status")["session"]["folder"] == folder
