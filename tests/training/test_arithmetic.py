"""The default decoder trains on numpy alone. These tests hold it equal to the libraries."""

import subprocess
import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from pyriemann.geometry.base import invsqrtm
from pyriemann.geometry.tangentspace import tangent_space
from scipy import ndimage, optimize, signal, special

from bcid.decoders.ensemble import taper
from bcid.errors import InputError
from bcid.training import screening
from bcid.training.butterworth import butterworth
from bcid.training.filtering import band_pass, filter_stretches
from bcid.training.imagery import ensemble, moments, therapy
from bcid.training.imagery.lda import against_rest, make_lda
from bcid.training.imagery.platt import fit_softmax
from bcid.training.imagery.study import prepare
from tests.imagery import QUICK, RATE_HZ, fit, make_run, options


@pytest.mark.parametrize("rate_hz", [125, 250, 5000])
@pytest.mark.parametrize("band_hz", [(0.05, 3), (1, 40), (7, 10), (8, 30), (28, 62)])
def test_the_band_pass_has_scipy_s_response(band_hz, rate_hz):
    theirs = signal.butter(4, band_hz, "bandpass", fs=rate_hz, output="sos")
    hz = np.geomspace(band_hz[0] / 4, rate_hz / 2, 300)
    found, expected = (
        signal.sosfreqz(sos, hz, fs=rate_hz)[1] for sos in (butterworth(band_hz, rate_hz), theirs)
    )
    np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize("band_hz", [(0, 30), (30, 8), (8, 8), (8, 125)])
def test_a_band_that_scipy_would_refuse_is_refused(band_hz):
    with pytest.raises(InputError, match="A band"):
        band_pass(band_hz, 250, QUICK)


@pytest.mark.parametrize("span_s", [0.2, 2.8, 3.0, 9.0])
def test_moments_equal_those_of_scipy_s_filters_around_gaps_and_artifacts(span_s):
    run = make_run([0, 1] * 8)
    run.samples_uv[2003:2111] = run.samples_uv[2400:2470] = np.nan
    run.samples_uv[6000:6025, 3] += 700 * np.sin(np.arange(25)) * np.hanning(25)
    config = QUICK.updated(loop={"hop_ms": 56})  # Stretches then start inside blocks.
    study = prepare([replace(run, samples_uv=run.samples_uv[:-7])], options(), config)
    assert len(study.stretches[0]) > 1
    bank, local = study.bank([(8, 30), (7, 14), (10, 13)]), np.eye(8) - 0.1
    ends_s, covariances, powers = moments._measure_run(study, 0, bank[:2], bank[2:], local, span_s)

    filtered = filter_stretches(study.runs[0], study.stretches[0], bank, np.eye(8))
    bands = np.array(np.hsplit(filtered, len(bank)))
    weights = np.repeat(taper(span_s, 0.2), 25) / 25
    ends = np.arange(len(weights), bands.shape[1] + 1, 50)
    windows = np.array([bands[:, end - len(weights) : end] for end in ends])
    clean = np.isfinite(windows).all(axis=(1, 2, 3))
    wide, narrow = windows[clean, :2], windows[clean, 2]
    assert 20 < clean.sum() < len(clean)
    np.testing.assert_allclose(ends_s * RATE_HZ, ends[clean])
    expected = wide.swapaxes(-1, -2) * weights @ wide
    np.testing.assert_allclose(moments.symmetric(covariances), expected, atol=1e-7)
    np.testing.assert_allclose(powers, weights @ (narrow @ local) ** 2, atol=1e-7)


@pytest.mark.parametrize(("classes", "size"), [(2, 1), (2, 36), (4, 10)])
def test_lda_equals_scikit_learn_s(classes, size):
    generator = np.random.default_rng(0)
    labels = generator.integers(classes, size=90)
    features = generator.normal(labels[:, None], 1 + labels[:, None], (90, size))
    expected = against_rest(make_lda(classes, 0.7).fit(features, labels))["weights"]
    np.testing.assert_allclose(ensemble._lda_weights(features, labels, 0.7), expected, atol=1e-12)


def test_tangent_vectors_equal_pyriemann_s():
    roots = np.random.default_rng(0).normal(size=(600, 4, 9))
    covariances, ridge = roots @ roots.swapaxes(1, 2), 0.1 * np.eye(4)
    mean, triangles = covariances.mean(axis=0), covariances[:, *np.triu_indices(4)]
    found = ensemble._tangent_vectors(triangles, invsqrtm(mean), ridge)
    np.testing.assert_allclose(found, tangent_space(covariances + ridge, mean), atol=1e-10)


def test_drift_is_removed_from_each_run_as_by_scipy_s_filter():
    features, runs = np.random.default_rng(0).normal(5, 1, (50, 3)), np.repeat([0, 2], [20, 30])
    keep = 1 - moments.STRIDE_S / 10
    centred = [each - each.mean(axis=0) for each in np.split(features, [20])]
    expected = [each - signal.lfilter([1 - keep], [1, -keep], each, axis=0) for each in centred]
    ensemble._remove_drift(features, runs, 10)
    np.testing.assert_allclose(features, np.vstack(expected), atol=1e-12)


@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize("scale", [0.01, 1, 30, 700])
@pytest.mark.parametrize("separation", [-1, 0, 0.5, 10])
def test_platt_scaling_finds_scipy_s_minimum(classes, scale, separation):
    generator = np.random.default_rng(0)
    truth = np.eye(classes)[generator.integers(classes, size=200)]
    inputs = generator.normal(size=(200, classes, 3))
    inputs[..., 0] = scale * (inputs[..., 0] + separation * truth)
    inputs[..., 1] *= classes > 2  # With two classes, this gain has no effect.
    targets, weights = (20 * truth + 1) / (20 + classes), generator.uniform(0, 0.02, 200)
    start, lowest = np.array([1.0, 1.0, 0.0]), np.array([0.05, 0.05, -np.inf])

    def loss(guess):
        return -weights @ (targets * special.log_softmax(inputs @ guess, axis=1)).sum(axis=1)

    found = fit_softmax(inputs, targets, weights, start, lowest)
    expected = optimize.minimize(loss, start, bounds=optimize.Bounds(lowest), tol=1e-12)
    assert (found >= lowest).all() and loss(found) <= expected.fun + 1e-8


@pytest.mark.parametrize("dwell_hops", [1, 2, 5])
def test_peaks_and_spoiled_hops_equal_scipy_s(dwell_hops):
    intention = ndimage.uniform_filter1d(np.random.default_rng(0).random(400), 4)
    sustained = ndimage.minimum_filter1d(intention, dwell_hops, mode="constant")
    rises = ndimage.find_objects(ndimage.label(intention >= 0.45)[0])
    peaks = [peak for rise in rises if (peak := sustained[rise].max()) >= 0.45]
    assert therapy._peaks(intention, dwell_hops, 0.45) == peaks
    bad = intention > 0.75
    spoiled = ndimage.maximum_filter1d(bad, 13, mode="constant", origin=6)
    assert screening._spoiled(bad).tolist() == spoiled.tolist() and 0 < spoiled.mean() < 1


def test_training_the_default_decoder_imports_no_slow_library(calibration, tmp_path):
    code = (
        "import sys, bcid, bcid.cli.train, bcid.service.learning.fitting;"
        "assert bcid.train(sys.argv[1]).decoder == 'ensemble';"
        "slow = {'scipy', 'sklearn', 'pyriemann', 'mne', 'joblib', 'matplotlib'};"
        "sys.exit(' '.join(slow & set(sys.modules)) or 0)"
    )
    subprocess.run([sys.executable, "-c", code, calibration], check=True, cwd=tmp_path)


def test_training_needs_memory_for_only_a_few_copies_of_the_eeg():
    run = make_run([0, 1] * 90)
    tracemalloc.start()
    try:
        fit("ensemble", [run])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 6 * run.samples_uv.nbytes
