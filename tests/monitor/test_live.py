"""Tests of how live messages become the data of the plots and the head map."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcid.monitor.live.buffers import Buffers, Samples, Trend

RATE_HZ = 250
STREAM = {
    **{"id": 1, "rate_hz": RATE_HZ, "channels": ["Cz", "C3", "TA"], "full_scale_uv": 187_500},
    **{"hop_s": 0.04, "outputs": [], "signals": [], "budget_ms": 50, "max_rpm": 60},
}


def wave_uv(hz, length=2000):
    return np.sin(2 * np.pi * hz * np.arange(length) / RATE_HZ)[:, None]


def filled(samples_uv):
    buffers = Buffers(STREAM, [50.0])
    buffers.add({"topic": "eeg", "indices": range(len(samples_uv)), "samples_uv": samples_uv})
    return buffers


def test_traces_keep_the_rhythm_and_lose_offset_and_mains():
    samples = filled(np.tile(25_000 + 20 * wave_uv(10) + 100 * wave_uv(50), 3)).samples
    assert np.abs(samples.filtered.window()[250:]).max() == pytest.approx(20, abs=1)


@given(st.lists(st.tuples(st.integers(0, 3000), st.integers(1, 40)), min_size=1, max_size=8))
def test_each_sample_lands_at_its_own_time_and_lost_ones_stay_gaps(blocks):
    samples, sent, end = Samples(RATE_HZ, 1, [50.0]), [], 0
    for lost, length in blocks:
        indices = np.arange(length) + end + lost
        samples.add(indices, indices[:, None].astype(float))
        sent, end = [*sent, *indices], indices[-1] + 1
    times = np.arange(end - 2000, end)
    expected = np.where(np.isin(times, sent), times, np.nan)
    np.testing.assert_array_equal(samples.raw.window()[:, 0], expected)
    np.testing.assert_array_equal(np.isnan(samples.filtered.window()[:, 0]), np.isnan(expected))


@pytest.mark.parametrize("cut", [99, 100, 101, 102])
def test_a_spike_is_shown_as_it_was_and_does_not_ring(cut):
    samples, spike_uv = Samples(RATE_HZ, 1, [50.0]), 2000.0 * (np.arange(200) == 100)[:, None]
    for indices in np.split(np.arange(200), [cut]):
        samples.add(indices, 25_000 + spike_uv[indices])
    np.testing.assert_allclose(samples.filtered.window()[-200:], spike_uv, atol=1e-6)


def test_one_missing_number_does_not_blank_a_channel_for_good():
    samples = Samples(RATE_HZ, 1, [50.0])
    samples.add(np.arange(2), np.array([[25_000], [np.nan]]))
    samples.add(np.arange(2, 12), np.full((10, 1), 25_000.0))
    np.testing.assert_allclose(samples.filtered.window()[-10:], 0, atol=1e-6)


def test_a_trend_is_not_drawn_across_a_silence():
    trend = Trend(["x"], 25)
    for time_s in (1.0, 1.04, 5.0):
        trend.add(time_s, {"x": time_s})
    np.testing.assert_array_equal(trend["x"][-4:], [1.0, 1.04, np.nan, 5.0])


def test_thinning_keeps_a_one_sample_spike_in_its_place(qt):
    from bcid.monitor.live.traces import envelope

    window = np.zeros((8000, 2))
    window[4321, 1] = 900
    indices, values = envelope(window, end=20_003, pixels=500)
    assert len(values) <= 1000
    assert values.max(axis=0).tolist() == [0, 900]
    assert indices[values[:, 1].argmax()] == pytest.approx(12_003 + 4321, abs=16)


def test_the_spectrum_peaks_at_the_rhythm(qt):
    from bcid.monitor.live.trends import Spectrum

    chart, buffers = Spectrum(), filled(np.tile(25_000 + 20 * wave_uv(11), 3))
    chart.prepare(buffers)
    chart.draw(buffers, 8)
    hz, power_db = chart.curves["power"].getData()
    assert hz[power_db.argmax()] == 11


@pytest.mark.parametrize(
    ("signals", "outputs", "drawn"),
    [
        (["intention", "threshold"], ["p_rest", "p_imagery"], ["intention", "threshold"]),
        (["score_percent", "shown_score_percent"], ["p_rest"], ["score_percent"]),
        (["threshold", "pulse_s"], ["trigger", "evidence"], ["trigger", "evidence", "threshold"]),
        ([], ["knee_deg"], ["knee_deg"]),
    ],
)
def test_the_decoder_plot_suits_each_kind_of_model(qt, signals, outputs, drawn):
    from bcid.monitor.live.trends import decoder_curves

    assert decoder_curves([*signals, "erd_percent", "shown_erd_percent"], outputs) == drawn


def test_an_electrode_gets_the_worse_of_its_measured_and_live_verdicts(qt):
    from bcid.monitor.steps.electrodes import contacts

    buffers = filled(wave_uv(10) * [10, 0, 400])  # C3 has gone flat, and the EMG is large.
    checked = [{"name": name, "problem": "", "impedance_kohm": 5} for name in STREAM["channels"]]
    checked[0] |= {"problem": "raised impedance", "impedance_kohm": 15}
    assert [one.quality for one in contacts(checked, buffers)] == ["fair", "bad", "good"]
    assert [one.quality for one in contacts([], buffers)] == ["unknown", "bad", "unknown"]


def test_no_label_can_take_text_for_markup(therapist):
    from PySide6.QtCore import Qt
    from PySide6.QtWidgets import QLabel

    formats = {label.textFormat() for label in therapist.window.findChildren(QLabel)}
    assert formats == {Qt.TextFormat.PlainText}
