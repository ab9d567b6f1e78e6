from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcid.analysis.onsets.emg import find_emg_onsets
from bcid.analysis.onsets.movements import cue_marks_s
from bcid.analysis.onsets.table import read_onsets
from bcid.config import Config
from bcid.errors import InputError
from bcid.protocols.cue import Cue
from bcid.recording.recording import Event, Recording

ONSETS_S = np.arange(3.0, 30, 4)


def muscle(rate_hz=250.0, burst_uv=100.0, seed=0):
    times_s = np.arange(32 * rate_hz) / rate_hz
    since_s = times_s[:, None] - ONSETS_S
    active = ((since_s >= 0) & (since_s < 0.7)).any(axis=1)
    noise = np.random.default_rng(seed).standard_normal(len(times_s))
    return Recording(Path("emg.bdf"), ((3 + burst_uv * active) * noise)[:, None], rate_hz, ("TA",))


@pytest.mark.parametrize("count", [None, 50, 56, 62])
def test_the_real_bursts_are_found_with_no_count_or_a_wrong_one(dorsiflexion, count):
    found = find_emg_onsets(dorsiflexion, "TA", Config(), count)
    assert abs(len(found.onsets_s) - 56) <= 1
    errors_s = abs(found.onsets_s[:, None] - dorsiflexion.onsets_s("onset")).min(axis=0)
    assert (errors_s <= 0.25).mean() >= 0.9


@given(
    rate_hz=st.sampled_from([125.0, 250.0, 512.0, 2000.0]),
    scale=st.sampled_from([-1.0, 1e-6, 1e3]),
    seed=st.integers(0, 99),
)
def test_rate_unit_sign_and_offset_do_not_matter(rate_hz, scale, seed):
    recording = muscle(rate_hz, seed=seed)
    recording = replace(recording, samples_uv=scale * (recording.samples_uv + 20_000))
    found = find_emg_onsets(recording, "ta", Config())
    np.testing.assert_allclose(found.onsets_s, ONSETS_S, atol=0.2)
    np.testing.assert_allclose(found.offsets_s, ONSETS_S + 0.7, atol=0.2)


def test_a_count_finds_bursts_that_the_settings_miss():
    deaf = Config().updated(mrcp={"emg": {"deviations": 500}})
    with pytest.raises(InputError, match="no bursts"):
        find_emg_onsets(muscle(), "TA", deaf)
    found = find_emg_onsets(muscle(), "TA", deaf, count=len(ONSETS_S))
    np.testing.assert_allclose(found.onsets_s, ONSETS_S, atol=0.1)


def test_gaps_spikes_and_pulses_are_no_bursts():
    recording = muscle()
    recording.samples_uv[100:400] = np.nan
    recording.samples_uv[1300] += 4000
    recording.samples_uv[2250:2270] += 20_000
    recording = replace(recording, events=(Event(9.0, 0, "pulse"),))
    np.testing.assert_allclose(
        find_emg_onsets(recording, "TA", Config()).onsets_s, ONSETS_S, atol=0.1
    )


@pytest.mark.parametrize("count", [None, 20])
@pytest.mark.parametrize("level", [None, 187_500.0, np.nan])
def test_a_dead_channel_is_named(level, count):
    recording = muscle(burst_uv=0)
    if level is not None:
        recording.samples_uv[:] = level
    with pytest.raises(InputError, match=r"TA.*dead"):
        find_emg_onsets(recording, "TA", Config(), count)


def test_no_count_turns_heartbeats_into_bursts(dorsiflexion):
    with pytest.raises(InputError, match="no bursts"):
        find_emg_onsets(dorsiflexion.crop(396, 424), "TA", Config(), count=20)


@pytest.mark.parametrize(
    "text",
    [
        "onset_s,offset_s\n3.5,4\n12.25,13\n",
        "\ufeffOnset (s);Offset (s)\r\n12,25;\r\n;\r\n3,5;4\r\n3,5;4\r\n",
        "3.5\n12.25\n",
    ],
)
def test_a_corrected_table_is_read_as_it_was_saved(tmp_path, text):
    (path := tmp_path / "onsets.csv").write_text(text, newline="")
    assert read_onsets(path, muscle()).tolist() == [3.5, 12.25]


def test_an_onset_outside_the_recording_names_its_line(tmp_path):
    (path := tmp_path / "onsets.csv").write_text("onset_s\n3.5\n12250\n")
    with pytest.raises(InputError, match=r"line 3.*12250"):
        read_onsets(path, muscle())


def test_a_cue_that_was_paused_before_its_mark_is_no_movement():
    cues = tuple(Cue("sweep", at, 4.5, "dorsiflex", mark_s=3) for at in (0, 10, 20))
    recording = replace(muscle(), cues=cues, events=(Event(11, 0, "pause"),))
    assert cue_marks_s(recording).tolist() == [3, 23]


def test_onsets_go_from_the_command_through_a_table_to_train(cli, self_paced):
    found = cli(
        "analyze", "emg-onsets", self_paced, "-o", "o.csv", "--figure", "o.png", "--json"
    ).json
    assert len(found["onsets_s"]) == len(found["offsets_s"]) > 12
    assert min(np.diff(found["onsets_s"])) > 9.9
    assert Path("o.png").stat().st_size
    rows = Path("o.csv").read_text().splitlines(keepends=True)
    Path("o.csv").write_text("".join(rows[:13]))
    trained = cli("train", self_paced, "--onsets", "o.csv", "-o", "m", "--json").json
    assert (trained["movements"], trained["onsets_from"]) == (12, "o.csv")
    Path("o.csv").write_text("".join(rows[:5]))
    assert cli("train", self_paced, "--onsets", "o.csv", "-o", "few").refused("Too few", "4")
    assert not Path("few").exists()
