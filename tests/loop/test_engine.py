from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcid.config import Config
from bcid.dsp.quality import Quality
from bcid.loop.engine import Engine
from bcid.loop.inputs import Arm, Readiness
from bcid.recording.playback import play, present_blocks
from bcid.recording.readers import read_recording


@pytest.fixture(scope="module")
def troubled(calibration):
    """Twenty seconds with a spike, a short gap, a long gap and a NaN."""
    recording = read_recording(calibration).crop(0, 20)
    samples = recording.samples_uv.copy()
    samples[809, 1] += 3000
    samples[998:1002] = samples[3500:3600] = samples[3800, 2] = np.nan
    return replace(recording, samples_uv=samples)


def present_samples(recording):
    (only_block,) = present_blocks(recording)
    return only_block


def outputs(recording, model, cuts=(), keep=None):
    engine = Engine(recording.stream, Config(), model)
    engine.apply(Readiness(controller=True, recorder=True))
    indices, samples = (part[:keep] for part in present_samples(recording))
    rows = []
    for block in zip(np.split(indices, cuts), np.split(samples, cuts), strict=True):
        for decision in engine.decide(*block):
            values = None if decision.values is None else decision.values.tobytes()
            rows.append((decision.sample, decision.quality, values, engine.act(decision, True).rpm))
            engine.apply(Arm())
    return rows


@pytest.fixture(scope="module")
def whole(troubled, model):
    rows = outputs(troubled, model)
    assert any(rpm for *_, rpm in rows)
    return rows


@given(cuts=st.lists(st.integers(0, 5000), max_size=200).map(sorted))
def test_any_cutting_into_blocks_gives_the_same_bits(troubled, model, whole, cuts):
    assert outputs(troubled, model, cuts) == whole


def test_sample_by_sample_too(troubled, model, whole):
    assert outputs(troubled, model, range(5000)) == whole


@given(keep=st.integers(10, 4890))
def test_cutting_off_the_future_changes_nothing(troubled, model, whole, keep):
    newest = present_samples(troubled)[0][keep - 1]
    assert outputs(troubled, model, keep=keep) == [row for row in whole if row[0] <= newest]


def test_no_decision_until_the_window_is_clean_again(whole):
    decided = [sample for sample, _, values, _ in whole if values]
    assert decided[0] == 629  # half a second to settle, then two of window
    assert 1009 in decided
    assert not [sample for sample in decided if 3505 <= sample < 3800 + 625]
    assert {quality for _, quality, values, _ in whole if values} == {Quality.GOOD}


def test_opposite_wiring_is_undone(troubled, model):
    flipped = replace(troubled, samples_uv=-troubled.samples_uv, inverted=False)
    traces = [play(recording, model, Config()).values for recording in (troubled, flipped)]
    np.testing.assert_array_equal(*traces)
