"""What the participant sees and hears."""

import io
import wave
from dataclasses import asdict
from typing import get_args

import numpy as np
import pytest

from bcid.config import load_config
from bcid.monitor.participant.words import Words, builtin_texts
from bcid.protocols.cue import Cue, Shape
from tests.support import ROOT


def status(paused=None, fault=None, running=True):
    session = {"folder": "f", "protocol": "p", "paused": paused} if running else None
    return {"topic": "status", "session": session, "fault": fault}


def cue(monotonic_s=100.0, **looks):
    return {"topic": "cue", "monotonic_s": monotonic_s, **asdict(Cue("c", 0, 4, **looks))}


@pytest.fixture
def script(qt):
    from bcid.monitor.participant.script import Script

    script = Script()
    script.follow(status(), 99)
    return script


def render(picture):
    """(row, column, red green blue)."""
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


def test_words_are_replaced_however_they_were_typed(tmp_path):
    path = tmp_path / "es.toml"
    path.write_text('[monitor.words]\n" get  READY." = "Prepárate"\nRset = "x"', encoding="utf-16")
    words = Words(load_config(path).monitor.words)
    assert (words("Get ready"), words("Rest")) == ("Prepárate", "Rest")
    assert len(words.mistakes) == 1
    assert "Did you mean Rest?" in words.mistakes[0]


def test_the_manual_lists_every_replaceable_text():
    manual = " ".join((ROOT / "docs" / "monitor.md").read_text(encoding="utf-8").split())
    assert [text for text in builtin_texts() if f"`{text}`" not in manual] == []


def test_the_beep_passes_to_the_next_player_when_one_fails(qt, tmp_path, monkeypatch):
    from bcid.monitor.app import run_until
    from bcid.monitor.participant.beep import Beeper

    played = tmp_path / "played.wav"
    works = f'/bin/cp "$1" {played}.part; /bin/mv {played}.part {played}'
    for name, body in (("pw-play", "exit 1"), ("aplay", works)):
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    Beeper(qt).beep()
    run_until(played.exists, 60)
    with wave.open(io.BytesIO(played.read_bytes())) as sound:
        samples = np.frombuffer(sound.readframes(sound.getnframes()), "<i2")
        peak_hz = np.abs(np.fft.rfft(samples)).argmax() * sound.getframerate() / len(samples)
    assert peak_hz == pytest.approx(880, abs=5)
