"""Heavy mains hum must cost no decisions, and must hide no real trouble."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from bcid.config import Config
from bcid.dsp.hops import HopCutter
from bcid.dsp.quality import Quality
from bcid.loop.pipeline import Pipeline
from bcid_drivers.source import StreamInfo

CHANNELS = ("C3", "Cz", "C4", "Pz")
SECONDS = 6
every_rate_and_grid = pytest.mark.parametrize(
    ("rate_hz", "mains_hz"), [(250, 50), (250, 60), (125, 50), (125, 60)]
)


def eeg(rate_hz, seed=0):
    generator = np.random.default_rng(seed)
    white = generator.normal(0, 6, (SECONDS * rate_hz, len(CHANNELS)))
    return signal.lfilter([1], [1, -0.9], white, axis=0) + generator.uniform(-3e4, 3e4, 4)


def hum(rate_hz, mains_hz, rms_uv=1000, seed=0):
    """Return hum up to 0.6 Hz off, that drifts and swells, with 15% harmonics aliased in full."""
    generator = np.random.default_rng(seed)
    times_s = np.arange(SECONDS * rate_hz)[:, None] / rate_hz
    hz = mains_hz + generator.uniform(-0.4, 0.4) + 0.2 * np.sin(times_s / 2)
    phases = 2 * np.pi * hz.cumsum(axis=0) / rate_hz + generator.uniform(0, 6, 4)
    waves = np.sin(phases) + 0.15 * np.sin(2 * phases + 1) + 0.15 * np.sin(3 * phases + 2)
    return waves * np.sqrt(2) * rms_uv * [1, 0.9, 0.3, 0.01] * (0.9 + 0.1 * np.cos(times_s))


def run(samples_uv, rate_hz, lost=(), config=None):
    config = config or Config()
    pipeline = Pipeline(StreamInfo(rate_hz, CHANNELS, full_scale_uv=187_500), config, None)
    indices = np.setdiff1d(np.arange(len(samples_uv)), lost)
    cutter = HopCutter(config.loop.hop_samples(rate_hz), len(CHANNELS))
    verdicts, cleaned = [], []
    for hop in cutter.cut(indices, samples_uv[indices]):
        verdicts.append(pipeline.step(hop).quality)
        cleaned.append(pipeline.conditioner.samples_uv.copy())
    return verdicts, np.concatenate(cleaned), pipeline


def in_band(samples_uv, rate_hz):
    sos = signal.butter(4, (7, 35), "bandpass", fs=rate_hz, output="sos")
    return signal.sosfiltfilt(sos, samples_uv[2 * rate_hz :], axis=0)


@settings(max_examples=30)
@given(
    rate_hz=st.sampled_from([125, 250]),
    mains_hz=st.sampled_from([50, 60]),
    rms_uv=st.sampled_from([30, 70, 300, 600, 1000]),
    seed=st.integers(0, 1000),
)
def test_hum_costs_no_hop_even_with_spikes_and_short_gaps(rate_hz, mains_hz, rms_uv, seed):
    clean = eeg(rate_hz, seed)
    clean[[2 * rate_hz, 4 * rate_hz + 1], [0, 1]] += (1500, 150_000)
    lost = [3 * rate_hz, 5 * rate_hz + 3, 5 * rate_hz + 4]
    humming = clean + hum(rate_hz, mains_hz, rms_uv, seed)
    with_hum, without = (np.array(run(each, rate_hz, lost)[0]) for each in (humming, clean))
    assert np.array_equal(with_hum == Quality.GOOD, without == Quality.GOOD)


@every_rate_and_grid
def test_without_the_canceller_it_costs_nearly_all(rate_hz, mains_hz):
    config = Config().updated(signal={"cancel_hum": False})
    verdicts, _, _ = run(eeg(rate_hz) + hum(rate_hz, mains_hz), rate_hz, config=config)
    assert Quality.GOOD not in verdicts


@every_rate_and_grid
def test_the_eeg_under_the_hum_comes_out_and_a_spike_does_not(rate_hz, mains_hz):
    clean = eeg(rate_hz)
    humming = clean + hum(rate_hz, mains_hz)
    humming[3 * rate_hz, 0] += 1100
    _, cleaned, pipeline = run(humming, rate_hz)
    assert np.abs(cleaned - clean)[rate_hz:].max() < 150
    # At 125 Hz, both harmonics of 50 Hz fall in the beta band, at 150 µV RMS each.
    left_uv = 3.0 if (rate_hz, mains_hz) == (125, 50) else 2.0
    assert in_band(cleaned - clean, rate_hz).std() < left_uv
    (warning,) = pipeline.warnings
    assert warning.startswith(f"C3, Cz, C4: mains hum at {mains_hz} Hz")
    assert pipeline.conditioner.hum.worst_uv[0] == pytest.approx(1000, rel=0.05)


@every_rate_and_grid
@pytest.mark.parametrize(
    ("spoil", "verdict"),
    [
        (lambda stretch: stretch + 2000, Quality.ARTIFACT),
        (lambda stretch: stretch + 1500 * np.sin(np.arange(len(stretch)) / 9), Quality.ARTIFACT),
        (lambda stretch: stretch[0], Quality.FLAT),
        (lambda stretch: 187_500, Quality.RAILED),
        (lambda stretch: np.nan, Quality.NON_FINITE),
    ],
    ids=["step", "swing", "flat", "railed", "nan"],
)
def test_real_trouble_is_caught_and_named_under_it(rate_hz, mains_hz, spoil, verdict):
    samples = eeg(rate_hz) + hum(rate_hz, mains_hz)
    stretch = slice(2 * rate_hz, 3 * rate_hz)
    samples[stretch, 1] = spoil(samples[stretch, 1])
    verdicts, _, _ = run(samples, rate_hz)
    assert verdict in verdicts[50:58]
    assert set(verdicts[20:50]) == set(verdicts[115:]) == {Quality.GOOD}
    assert run(samples[: stretch.stop], rate_hz)[2].diagnosis.commonest().cause.startswith("Cz: ")


@every_rate_and_grid
def test_hum_may_come_and_go_within_a_second_or_two(rate_hz, mains_hz):
    swell = np.interp(np.arange(SECONDS * rate_hz) / rate_hz, [1, 2.5, 3, 4.5], [0, 1, 1, 0])
    verdicts, _, pipeline = run(eeg(rate_hz) + hum(rate_hz, mains_hz) * swell[:, None], rate_hz)
    assert set(verdicts[13:]) == {Quality.GOOD}
    assert pipeline.conditioner.hum.tracker is None


def test_light_hum_muscle_and_spikes_are_left_alone():
    samples = eeg(250) + hum(250, 50, 35)
    samples[500:1000, 3] += np.random.default_rng(1).normal(0, 90, 500)
    samples[::100, 2] += 20_000
    off = Config().updated(signal={"cancel_hum": False})
    _, cleaned, pipeline = run(samples, 250)
    assert np.array_equal(cleaned, run(samples, 250, config=off)[1])
    assert pipeline.warnings == []


def test_a_stimulation_artifact_and_a_long_gap_do_not_throw_it():
    samples = eeg(250) + hum(250, 50)
    verdicts, _, _ = run(samples, 250, lost=range(500, 750))
    assert set(verdicts[95:]) == {Quality.GOOD}
    pipeline = Pipeline(StreamInfo(250, CHANNELS), Config(), None)
    pipeline.conditioner.repair.blank(500, 530)
    samples[501:525] += 50_000 * np.exp(-np.arange(24) / 3)[:, None]
    hops = HopCutter(10, 4).cut(np.arange(len(samples)), samples)
    assert set([pipeline.step(hop).quality for hop in hops][13:]) == {Quality.GOOD}
