"""Tests of what the participant sees and hears."""

import io
import wave
from dataclasses import asdict
from typing import get_args

import numpy as np
import pytest

from bcid.config import load_config
from bcid.monitor.participant.words import Words, builtin_texts
from bcid.protocols.cue import Cue, Shape
from bcid.protocols.schema import load_protocol
from bcid.protocols.timeline import lay_out
from tests.support import ROOT

THERAPY = {"protocol": "cued-therapy", "therapy": "cued", "cued": {"standing": "too-few"}}


def status(paused=None, fault=None, running=True, **more):
    session = {"folder": "f", "protocol": "p", "paused": paused} | more if running else None
    return {"topic": "status", "session": session, "fault": fault}


def cue(monotonic_s=100.0, name="c", **looks):
    return {"topic": "cue", "monotonic_s": monotonic_s, **asdict(Cue(name, 0, 4, **looks))}


def evidence(value, time_s=1.0):
    signals = {"evidence": value, "threshold": 2.0}
    return {"topic": "steps", "steps": [{"time_s": time_s, "signals": signals}]}


def telemetry(measured_rpm, setpoint_rpm=30.0):
    return {"topic": "telemetry", "measured_rpm": measured_rpm, "setpoint_rpm": setpoint_rpm}


@pytest.fixture
def script(qt):
    from bcid.monitor.participant.script import Script

    script = Script()
    script.follow(status(), 99)
    return script


def render(picture):
    """Return the drawn picture as an array of shape (rows, columns, RGB)."""
    from PySide6.QtGui import QImage, QPainter

    from bcid.monitor.participant.drawing import draw

    image = QImage(640, 360, QImage.Format.Format_RGB888)
    with QPainter(image) as painter:
        draw(painter, image.rect(), picture)
    return np.array(image.constBits()).reshape(360, 640, 3)


def is_green(pixels):
    return (pixels[..., 1] > 150) & (pixels[..., 0] < 100)


def test_every_shape_has_a_picture_of_its_own(qt):
    from bcid.monitor.participant.drawing import Picture

    pictures = {shape: render(Picture(shape=shape)) for shape in get_args(Shape)}
    assert len({pixels.tobytes() for pixels in pictures.values()}) == len(pictures)
    assert not pictures["blank"].any()


def test_the_line_meets_the_mark_on_time_however_late_the_cue_came(script):
    script.follow(cue(shape="sweep", colour="green", mark_s=3), now_s=100.7)

    def lead_px(now_s):
        pixels = render(script.picture(now_s))
        line, mark = np.nonzero(pixels.min(axis=2) > 250)[1], np.nonzero(is_green(pixels))[1]
        return line.mean() - mark.mean()

    assert lead_px(103) == pytest.approx(0, abs=1)
    assert lead_px(102.9) < -5 < 5 < lead_px(103.1)


@pytest.mark.parametrize(("shape", "name"), [("bar", "erd_percent"), ("score", "score_percent")])
def test_only_the_shown_feedback_is_shown_and_only_while_fresh(script, shape, name):
    script.follow(cue(shape=shape), 100)
    script.follow({"topic": "steps", "steps": [{"signals": {name: 1, f"shown_{name}": 2}}]}, 100)
    assert script.picture(100.1).feedback == 2
    assert script.picture(102).feedback is None


def test_the_bar_rises_with_desynchronisation(qt):
    from bcid.monitor.participant.drawing import Picture

    bars = [render(Picture("", "bar", "green", feedback=erd)) for erd in (20, -10, -40)]
    tops = [np.nonzero(is_green(bar))[0].min() for bar in bars]
    assert tops[0] > tops[1] > tops[2]


@pytest.mark.parametrize(
    ("news", "text"),
    [
        (status(paused="why"), "Paused"),
        (status(fault={"code": "stall"}), "Please wait"),
        (status(running=False), "Finished. Thank you"),
    ],
)
def test_a_cue_does_not_outlive_its_session(script, news, text):
    script.follow(cue(shape="arrow-up", text="Raise your leg"), 100)
    script.follow(news, 101)
    assert script.picture(101)[:2] == (text, "blank")


@pytest.mark.parametrize(("resumed_s", "shape"), [(100.01, "dot"), (130, "blank")])
def test_a_cue_that_came_during_a_pause_shows_only_if_it_is_new(script, resumed_s, shape):
    script.follow(status(paused="why"), 99)
    script.follow(cue(shape="dot"), 100)
    script.follow(status(), resumed_s)
    assert script.picture(resumed_s).shape == shape


def trial_frames(protocol, name, /, **session):
    """Render a built-in protocol's cue of that name each second, while the evidence rises."""
    from bcid.monitor.participant.script import Script

    shown = next(c for c in lay_out(load_protocol(protocol), 0, 0.04).cues if c.name == name)
    script, frames = Script(), []
    script.follow(status(**session | {"protocol": protocol, "trials": 30}), 0)
    script.follow(cue(0) | asdict(shown) | {"onset_s": 0, "trial": 5}, 0)
    for second in (1, 2, 3):
        script.follow(evidence(0.4 * second), second - 0.9)
        frames.append(render(script.picture(second)))
    return np.array(frames, int)


@pytest.mark.parametrize("protocol", ["cued-therapy", "quick-calibration", "imagery-check"])
def test_rest_and_imagery_differ_only_in_a_cue_of_equal_size_and_brightness(qt, protocol):
    session = THERAPY if protocol == "cued-therapy" else {}
    rest, imagery = (trial_frames(protocol, name, **session) for name in ("rest", "imagery"))
    sign = np.s_[:, 85:211, 230:410]
    assert np.diff(rest, axis=0).any(axis=(1, 2, 3)).all()
    assert np.array_equal(np.diff(rest, axis=0), np.diff(imagery, axis=0))  # The motion is equal.
    cues = [
        frames[sign][0].min(axis=2) * (frames[sign][0].min(axis=2) > 99)
        for frames in (rest, imagery)
    ]
    assert (cues[0] != cues[1]).mean() > 0.1
    assert cues[0].sum() == pytest.approx(cues[1].sum(), rel=0.02)
    sizes = [np.ptp(np.nonzero(pixels), axis=1) for pixels in cues]
    assert sizes[0] == pytest.approx(sizes[1], abs=2)
    assert rest.sum(axis=(0, 1, 2)) == pytest.approx(imagery.sum(axis=(0, 1, 2)), rel=0.01)
    rest[sign] = imagery[sign] = 0
    assert np.array_equal(rest, imagery)


@pytest.mark.parametrize("name", ["ready", "rest", "imagery", "break"])
def test_a_calibration_looks_like_therapy(qt, name):
    therapy = trial_frames("cued-therapy", name, **THERAPY)
    for protocol in ("quick-calibration", "imagery-check"):
        assert (trial_frames(protocol, name) != therapy).mean() < 1e-4


def test_the_ring_is_full_at_the_threshold_and_empty_in_the_next_trial(script):
    script.follow(status(**THERAPY), 99)
    script.follow(cue(name="imagery"), 100)
    for second, (value, share) in enumerate([(-1, 0), (1, 0.5), (None, 0.5), (5, 1)], 100):
        script.follow(evidence(value), second)
        assert script.picture(second + 1).ring == pytest.approx(share, abs=0.01)
    script.follow(cue(104, "pedalling"), 104)
    assert (script.picture(104.1).sign, script.picture(104.1).ring) == ("well-done", 1)
    script.follow(cue(name="rest") | {"onset_s": 8}, 108)
    script.follow(evidence(5, time_s=7.9), 108)
    assert script.picture(109).ring == 0


@pytest.mark.parametrize(("measured_rpm", "turns"), [(45, 1.5), (0, 0), (None, 1)])
def test_the_legs_turn_with_the_pedals_and_stop_when_nothing_is_heard(script, measured_rpm, turns):
    script.follow(status(**THERAPY), 99)
    script.follow(cue(name="pedalling"), 100)
    for now_s in np.arange(100, 102.1, 0.25):
        script.follow(telemetry(measured_rpm), now_s)
    assert script.picture(102).turns == pytest.approx(turns)
    assert np.array_equal(render(script.picture(102)), render(script.picture(102.2))) == (not turns)
    assert script.picture(104) == script.picture(110)


def test_the_legs_show_in_therapy_without_cues_but_not_in_a_passive_calibration(script):
    script.follow(cue(shape="cross"), 100)
    script.follow(telemetry(30), 100)
    assert script.picture(100.5).turns is None
    script.follow(status(folder="g", protocol=None, therapy="imagery"), 101)
    assert script.picture(101).shape == "cross"
    script.follow(telemetry(30), 101)
    assert script.picture(101.5).turns == pytest.approx(0.25)


def test_a_warm_up_shows_the_legs_and_its_words_end_with_it(script):
    script.follow(status(protocol="warm-up", therapy="imagery"), 99)
    script.follow(cue(name="warm-up", rpm=20), 100)
    script.follow(telemetry(20), 100)
    during, after = script.picture(101), script.picture(105)
    assert (during.sign, after.sign, after.text) == ("legs", "legs", "")
    assert during.text in builtin_texts()


def test_progress_counts_the_trials_of_each_run(script):
    script.follow(status(**THERAPY, trials=20, runs=2), 99)
    seen = []
    for name, trial in (("start", 0), ("rest", 1), ("rest", 10), ("interval", 0), ("rest", 16)):
        script.follow(cue(name=name, trial=trial), 100)
        seen.append(script.picture(101).run)
    assert seen == [(0, 1, 2), (0, 1, 2), (0.9, 1, 2), (0, 2, 2), (0.5, 2, 2)]


def test_practice_shows_each_kind_of_trial_and_gives_way_to_a_session(script):
    script.begin_practice(99)
    assert not script.is_practising(100)
    script.follow(status(running=False), 100)
    script.begin_practice(100)
    pictures = [script.picture(100 + second) for second in range(62)]
    assert {each.sign for each in pictures} == {"ready", "rest", "imagine", "well-done", "legs"}
    assert {text for each in pictures for text in (each.text, each.badge)} <= {"", *builtin_texts()}
    assert script.cue is None  # The window therefore reports no cue to the daemon.
    assert script.picture(200).sign == "legend"
    script.follow(status(), 110)
    assert not script.is_practising(110)


def test_each_sign_sounds_once_and_every_text_is_translated(qt, tmp_path, monkeypatch):
    from bcid.config.monitor import Monitor
    from bcid.monitor.app import run_until
    from bcid.monitor.participant.sounds import TUNES, wav
    from bcid.monitor.participant.window import ParticipantWindow

    assert len({wav(name) for name in TUNES}) == len(TUNES)
    assert sorted(wav("rest")) == sorted(wav("imagine"))
    window, played, texts = ParticipantWindow(tmp_path / "none.sock"), [], set()
    monkeypatch.setattr(window, "play", played.append)
    window.configure(Monitor(words=dict.fromkeys(builtin_texts(), "x")))
    window.show()
    run_until(window.windowHandle().isExposed, 60)
    window._receive(status(**THERAPY))
    for name in ("start", "ready", "rest", "ready", "imagery", "pedalling", "break", "interval"):
        for message in (cue(name=name, text="Relax"), evidence(1)):
            window._receive(message)
            texts |= {window.picture.text, *window.picture.labels}
    window._receive(status(running=False))
    window.close()
    assert played == ["ready", "rest", "ready", "imagine", "well-done", "interval", "finished"]
    assert texts == {"", "x"}


def test_words_are_replaced_however_they_were_typed(tmp_path):
    path = tmp_path / "es.toml"
    path.write_text('[monitor.words]\n" get  READY." = "Prepárate"\nRset = "x"', encoding="utf-16")
    words = Words(load_config(path).monitor.words)
    assert (words("Get ready"), words("Rest")) == ("Prepárate", "Rest")
    assert len(words.mistakes) == 1
    assert "Did you mean Rest?" in words.mistakes[0]


def test_the_manual_lists_every_replaceable_text():
    page = ROOT / "docs/therapist/patient-window.md"
    manual = " ".join(page.read_text(encoding="utf-8").split())
    assert [text for text in builtin_texts() if f"`{text}`" not in manual] == []


def test_the_beep_passes_to_the_next_player_when_one_fails(qt, tmp_path, monkeypatch):
    from bcid.monitor.app import run_until
    from bcid.monitor.participant.sounds import Speaker

    played = tmp_path / "played.wav"
    works = f'/bin/cp "$1" {played}.part; /bin/mv {played}.part {played}'
    for name, body in (("pw-play", "exit 1"), ("aplay", works)):
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    Speaker(qt).play("beep")
    run_until(played.exists, 60)
    with wave.open(io.BytesIO(played.read_bytes())) as sound:
        samples = np.frombuffer(sound.readframes(sound.getnframes()), "<i2")
        peak_hz = np.abs(np.fft.rfft(samples)).argmax() * sound.getframerate() / len(samples)
    assert peak_hz == pytest.approx(880, abs=5)
