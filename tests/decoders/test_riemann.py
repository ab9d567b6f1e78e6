import numpy as np
import pytest
from pyriemann.estimation import Covariances
from sklearn.covariance import oas as library_oas

from bcid.config import Config
from bcid.decoders.covariance import SlidingCovariance, eigh
from bcid.recording.playback import play
from bcid.recording.readers import read_recording
from bcid.training.filtering import filter_run
from bcid.training.imagery.riemann import fit_pair
from bcid.training.imagery.trials import find_classes, find_trials
from bcid.training.imagery.windows import cut_windows
from bcid.training.options import Options


@pytest.mark.parametrize("shape", [(500, 8), (20, 16), (50, 1)])
@pytest.mark.parametrize("hop", [10, 7, 1, 32])
def test_oas_equals_scikit_learn_once_an_artifact_has_left_the_window(shape, hop):
    length, channels = shape
    samples = np.random.default_rng(0).normal(3, 1, (2240, channels)) * np.arange(1, channels + 1)
    samples[:100] *= 1e6
    covariance = SlidingCovariance(length, hop, channels)
    for rows in samples.reshape(-1, hop, channels):
        covariance.push(rows)
    expected = library_oas(samples[-length:])[0]
    np.testing.assert_allclose(covariance.oas(), expected, atol=1e-12, rtol=0)


def test_the_engine_equals_scipy_pyriemann_and_scikit_learn(calibration, model):
    run, config = read_recording(calibration).pick(model.channels), Config()
    filtered = filter_run(run, model.arrays["sos"], config)
    windows = cut_windows([filtered], find_trials([run], find_classes([run], Options())), 2, 250)
    covariances = Covariances("oas")
    library = fit_pair(covariances.transform(windows.samples_uv.transpose(0, 2, 1)), windows.labels)

    trace = play(run.crop(0, 30), model, config)
    ends = np.round(trace.times_s[trace.decided] * 250).astype(int) + 1
    live = np.array([filtered[end - 500 : end].T for end in ends])
    assert len(live) > 600
    expected = library.predict_proba(covariances.transform(live))
    np.testing.assert_allclose(trace.values[trace.decided], expected, atol=1e-9)


def test_the_direct_eigendecomposition_equals_numpys():
    windows = np.random.default_rng(0).normal(size=(3, 50, 8))
    matrices = windows.transpose(0, 2, 1) @ windows
    for ours, theirs in zip(eigh(matrices), np.linalg.eigh(matrices), strict=True):
        np.testing.assert_array_equal(ours, theirs)
