import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from bcid import montage
from bcid.dsp import biquads, spatial
from bcid.dsp.filters import HopFilter
from bcid.dsp.ring import Ring

SOS = np.vstack(
    [signal.butter(4, (8, 30), "bandpass", fs=250, output="sos"), biquads.notches([50], 250)]
)


def filtered(sos, samples, hop):
    stream = HopFilter(sos, hop, samples.shape[1])
    hops = samples.reshape(-1, hop, samples.shape[1])
    return np.concatenate([stream.step(rows).copy() for rows in hops], axis=-2)


@pytest.mark.parametrize("hop", [1, 5, 10, 40])
def test_equals_scipy_from_a_settled_start(hop):
    samples = np.random.default_rng(0).normal(25_000, 20, (1000, 3))
    settled = signal.sosfilt_zi(SOS)[:, :, None] * samples[0]
    expected, _ = signal.sosfilt(SOS, samples, axis=0, zi=settled)
    np.testing.assert_allclose(filtered(SOS, samples, hop), expected, atol=1e-8)


def test_an_offset_does_not_ring():
    assert np.abs(filtered(SOS, np.full((500, 2), 25_000.0), 10)).max() < 1e-8


def test_a_bank_equals_its_bands():
    bank = np.array([biquads.low_pass(hz, 250) for hz in (1, 20)])
    samples = np.random.default_rng(1).normal(size=(200, 2))
    expected = [filtered(sos, samples, 10) for sos in bank]
    np.testing.assert_allclose(filtered(bank, samples, 10), expected, atol=1e-12)


def test_designs_equal_scipys():
    notch = np.concatenate(signal.iirnotch(50, 12.5, 250))
    np.testing.assert_allclose(biquads.notches([50, 130], 250), [notch])
    for design, kind in ((biquads.high_pass, "highpass"), (biquads.low_pass, "lowpass")):
        np.testing.assert_allclose(design(3, 250), signal.butter(1, 3, kind, fs=250, output="sos"))


@given(st.lists(st.integers(1, 12), max_size=40))
def test_ring_holds_the_newest_rows(sizes):
    ring, rows = Ring(7), [0.0] * 7
    for size in sizes:
        rows += range(len(rows), len(rows) + size)
        ring.push(np.array(rows[-size:], float))
        assert ring.window().tolist() == rows[-7:]


@pytest.mark.parametrize("name", ["car", "laplacian"])
def test_references_remove_what_is_common_and_nothing_else(name):
    matrix = spatial.reference(name, montage.PEDALLING)
    np.testing.assert_allclose(np.ones(8) @ matrix, 0, atol=1e-12)
    assert np.linalg.matrix_rank(matrix) == 7


def test_the_laplacian_at_cz_uses_its_four_diagonal_neighbours():
    at_cz = spatial.laplacian(montage.PEDALLING)[:, 3]
    np.testing.assert_allclose(at_cz, [-0.25, -0.25, 0, 1, 0, -0.25, -0.25, 0])
