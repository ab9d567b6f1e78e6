from dataclasses import replace

import numpy as np
import pytest

from bcid.analysis.onsets.movements import find_movements
from bcid.config import Config
from bcid.decoders.model import save_model
from bcid.errors import InputError
from bcid.recording.playback import play
from bcid.recording.recording import Event
from bcid.training import no_progress
from bcid.training.mrcp import discriminant, matched
from bcid.training.mrcp.scoring import Stretch, score_triggers
from bcid.training.options import Options
from benchmarks.mrcp import both_ways


def triggers_s(recording, model):
    trace = play(recording, model, Config())
    return trace.times_s[trace.values[:, 0] == 1]


@pytest.fixture(scope="module")
def snippet(simulated, detector):
    """Nine seconds with one movement, and the time of its trigger."""
    at_s = triggers_s(simulated.crop(0, 60), detector)[1]
    recording = simulated.crop(at_s - 6.036, at_s + 3)
    (trigger_s,) = triggers_s(recording, detector)
    return recording, trigger_s


def test_the_yardstick(dorsiflexion):
    scores = both_ways(dorsiflexion)
    assert np.mean([score.hit_rate for score in scores]) >= 0.85
    assert np.mean([score.false_per_min for score in scores]) <= 1.0


def test_a_calibration_needs_no_options_and_the_model_no_emg(detector):
    assert (detector.decoder, detector.usable) == ("mrcp", True)
    assert detector.scores["onsets_from"] == "the EMG of TA"
    assert "TA" not in detector.channels


@pytest.mark.parametrize("trainer", [discriminant.TRAINER, matched.TRAINER])
def test_polarity_and_offsets_change_nothing(simulated, trainer):
    plain = replace(simulated.crop(0, 135), inverted=None)
    other = replace(plain, samples_uv=9000 - plain.samples_uv)
    found = [
        triggers_s(each.crop(0, 60), trainer.train([each], Options(), Config(), no_progress))
        for each in (plain, other)
    ]
    assert len(found[0]) >= 3
    np.testing.assert_array_equal(*found)


def test_the_future_changes_nothing(snippet, detector):
    recording, trigger_s = snippet
    assert triggers_s(recording.crop(0, trigger_s + 0.004), detector).tolist() == [trigger_s]


@pytest.mark.parametrize(
    ("channel", "before_s", "guard"), [("FCz", 0.1, "blink_uv"), ("Cz", 1.5, "artifact")]
)
def test_a_blink_or_an_artifact_forbids_the_trigger(snippet, detector, channel, before_s, guard):
    recording, trigger_s = snippet
    times_s = np.arange(len(recording.samples_uv)) / recording.rate_hz
    bump_uv = 250 * np.exp(-0.5 * ((times_s - trigger_s + before_s) / 0.1) ** 2)
    bump_uv = np.outer(bump_uv, np.array(recording.channels) == channel)
    lifted = {name: detector.arrays[name] + 1e9 for name in ("blink_uv", "artifact")}
    unguarded = detector.with_(arrays=detector.arrays | lifted)
    guarded = unguarded.with_(arrays=unguarded.arrays | {guard: detector.arrays[guard]})

    def evidence(model):
        spoilt = [
            replace(recording, samples_uv=recording.samples_uv + s * bump_uv) for s in (1, -1)
        ]
        return max(
            play(each.crop(0, trigger_s + 0.01), model, Config()).values[-1, 1] for each in spoilt
        )

    assert evidence(guarded) == 0
    assert evidence(unguarded) > detector.parameters["threshold"]


def test_training_counts_the_triggers_that_the_engine_gives(simulated, detector):
    eager = detector.with_(parameters=detector.parameters | {"threshold": 0.5})
    trace = play(simulated.crop(0, 60), eager, Config())
    fired_s = trace.times_s[trace.values[:, 0] == 1]
    refractory_s = Config().mrcp.refractory_s
    assert min(np.diff(fired_s)) == pytest.approx(refractory_s)
    score = Stretch(trace.times_s, trace.values[:, 1], fired_s, 60).score(0.5, refractory_s)
    assert (score.delays_s.tolist(), score.false_triggers) == ([0] * len(fired_s), 0)


def test_only_the_first_trigger_near_an_onset_is_a_hit():
    score = score_triggers(np.array([9.5, 10.5, 19.2, 30.1]), np.array([10, 20, 30, 30.5]), 60)
    assert (score.delays_s.round(3).tolist(), score.false_triggers) == ([-0.5, 0.1], 2)


def test_no_mrcp_gives_no_usable_model(simulated):
    rests_s = find_movements(simulated, Config()).onsets_s[:-1] + 6
    recording = replace(simulated, events=tuple(Event(at, 0, "x") for at in rests_s))
    model = discriminant.TRAINER.train([recording], Options(event="x"), Config(), no_progress)
    assert not model.usable
    assert "No MRCP" in model.verdict


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (Options(channels=("Cz", "ta")), "EMG, not EEG"),
        (Options(event="onzet"), "no event"),
        (Options(event="start", emg="TA"), "Give one"),
        (Options(emg="Pz"), "no bursts"),
    ],
)
def test_what_cannot_be_trained_on_is_explained(simulated, options, words):
    with pytest.raises(InputError, match=words):
        discriminant.TRAINER.train([simulated], options, Config(), no_progress)


def test_decode_writes_only_the_trigger(cli, tmp_path, self_paced, detector):
    save_model(detector, tmp_path / "m")
    cli("decode", "m", self_paced, "-o", "d.csv")
    header, *rows = (tmp_path / "d.csv").read_text().splitlines()
    assert header == "time_s,trigger"
    assert {row.split(",")[1] for row in rows} == {"", "0", "1"}
