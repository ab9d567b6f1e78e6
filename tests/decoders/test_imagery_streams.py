"""Each streaming decoder must agree with scipy, pyRiemann and scikit-learn on whole windows."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from pyriemann.geometry.base import invsqrtm
from pyriemann.geometry.tangentspace import tangent_space, upper
from pyriemann.spatialfilters import CSP
from scipy import signal
from sklearn.pipeline import make_pipeline

from bcid.decoders import build_decoder
from bcid.errors import InputError
from bcid.recording.playback import play
from bcid.training.filtering import band_pass, filter_run
from bcid.training.imagery import ensemble
from bcid.training.imagery.lda import make_lda
from bcid.training.imagery.riemann import fit_pair
from bcid.training.imagery.study import prepare
from bcid.training.imagery.windows import cut_windows
from tests.imagery import FAMILY, QUICK, RATE_HZ, make_run, options, trainer

CONFIG = QUICK.updated(imagery={"pattern_pairs": 2})


@pytest.fixture(scope="module", params=[2, 4])
def study(request):
    return prepare(
        [make_run([*range(request.param)] * 4, erd=0.15)], options(request.param), CONFIG
    )


class Case:
    """A model, what the engine makes of a fresh run with it, and the windows behind both."""

    def __init__(self, name, study):
        self.study, self.model = study, trainer(name).fit(study)
        self.fresh = make_run([0, 1], seed=1, erd=0.15)
        trace = play(self.fresh, self.model, CONFIG)
        full = trace.times_s > 4
        self.values, self.ends = trace.values[full], np.round(trace.times_s[full] * RATE_HZ) + 1
        self.labels = self.taught((8, 30))[1]

    def taught(self, band_hz):
        filtered = filter_run(self.study.runs[0], band_pass(band_hz, RATE_HZ, CONFIG), CONFIG)
        windows = cut_windows([filtered], self.study.trials, 2, RATE_HZ)
        return windows.samples_uv.transpose(0, 2, 1), windows.labels

    def live(self, band_hz, seconds=2):
        samples = self.fresh.samples_uv - self.fresh.samples_uv[0]
        filtered = signal.sosfilt(band_pass(band_hz, RATE_HZ, CONFIG), samples, axis=0)
        return np.array([filtered[int(end) - seconds * RATE_HZ : int(end)].T for end in self.ends])

    def check(self, expected):
        assert len(expected) > 40 and np.ptp(expected[:, 0]) > 0.01
        np.testing.assert_allclose(self.values, expected, atol=1e-8)


def test_riemann_couples_a_pipeline_per_pair(study):
    case, classes = Case("riemann", study), len(study.classes)
    taught, live = (
        Covariances("oas").transform(w) for w in (case.taught((8, 30))[0], case.live((8, 30)))
    )
    inverses = np.zeros((len(live), classes))
    for pair in combinations(range(classes), 2):
        chosen = np.isin(case.labels, pair)
        library = fit_pair(taught[chosen], case.labels[chosen] == pair[1])
        scores = library.decision_function(live)
        inverses[:, pair] += 1 + np.exp(np.outer(scores, [1, -1]))  # 1 / each probability
    shares = 1 / (inverses - (classes - 2))
    case.check(shares / shares.sum(axis=1, keepdims=True))


def test_mdm(study):
    case = Case("mdm", study)
    library = make_pipeline(Covariances("oas"), MDM()).fit(*case.taught((8, 30)))
    case.check(library.predict_proba(case.live((8, 30))))


def test_csp(study):
    case = Case("csp", study)
    library = make_pipeline(Covariances("scm"), CSP(4), make_lda(len(study.classes)))
    case.check(library.fit(*case.taught((8, 30))).predict_proba(case.live((8, 30))))


@pytest.mark.parametrize("name", ["fbcsp", "fbcssp"])
def test_filter_banks(study, name):
    case, sides = Case(name, study), []
    for band_hz in ((8, 19), (19, 30)):
        windows, labels = case.taught(band_hz)
        filters = CSP(4).fit(Covariances("scm").transform(windows), labels).filters_
        sides.append((filters @ windows, filters @ case.live(band_hz)))
    taught, live = (np.concatenate(bands, axis=1) for bands in zip(*sides, strict=True))
    lda = make_lda(len(study.classes))
    if name == "fbcsp":
        lda.fit(np.log(taught.var(axis=2)), labels)
        case.check(lda.predict_proba(np.log(live.var(axis=2))))
    else:
        library = make_pipeline(Covariances("scm"), CSP(4), lda)
        case.check(library.fit(taught, labels).predict_proba(live))


def test_elm(study):
    case = Case("elm", study)

    def units(windows):
        car = windows - windows.mean(axis=1, keepdims=True)
        hz, density = signal.welch(car, RATE_HZ, nperseg=RATE_HZ, detrend=False)
        powers = np.log(density[..., (hz >= 7) & (hz <= 30)].mean(axis=-1))
        return np.tanh(powers @ case.model.arrays["hidden"].T + case.model.arrays["hidden_biases"])

    lda = make_lda(len(study.classes)).fit(units(case.taught((7, 30))[0]), case.labels)
    assert lda.n_features_in_ == 20
    case.check(lda.predict_proba(units(case.live((7, 30)))))


def test_ensemble(study):
    case = Case("ensemble", study)
    arrays = case.model.arrays
    taper = np.repeat(np.cos(np.pi / 2 * np.arange(14.5, 0, -1) / 15), 25)
    bands = zip(ensemble.WIDE_HZ + ensemble.NARROW_HZ, arrays["patterns"], strict=True)
    powers = [
        (each.T @ case.live(band_hz, 3)) ** 2 @ taper / taper.sum() for band_hz, each in bands
    ]
    odds = np.exp(
        np.log(np.hstack(powers) + arrays["floors"]) @ arrays["weights"].T + arrays["biases"]
    )
    case.check(np.column_stack([np.ones(len(odds)), odds]) / (1 + odds.sum(axis=1, keepdims=True)))


def test_the_ensemble_s_patterns_give_the_tangent_space_s_score_near_the_mean():
    generator = np.random.default_rng(0)
    weights, roots = generator.normal(size=(2, 3, 1, 5, 5)), generator.normal(size=(5, 20))
    weights, change = weights + weights.swapaxes(-1, -2)
    mean = roots @ roots.T
    covariance = mean + 0.01 * change[0, 0]
    patterns, gains = ensemble._as_patterns(weights, invsqrtm(mean)[None])
    expected = upper(weights[:, 0]) @ tangent_space(covariance[None], mean)[0]
    found = gains @ np.log(np.diag(patterns[0].T @ covariance @ patterns[0]))
    assert found == pytest.approx(expected, rel=0.02)


def test_an_artifact_never_reaches_the_ensemble_s_longer_window(study):
    model, run = trainer("ensemble").fit(study), make_run([0, 0], seed=1)
    samples_uv = run.samples_uv.copy()
    samples_uv[500:525, 3] += 600 * np.sin(np.arange(25)) * np.hanning(25) * 1.2
    clean, spoilt = (play(r, model, CONFIG) for r in (run, replace(run, samples_uv=samples_uv)))
    after = spoilt.decided & (spoilt.times_s > 4)
    assert 6 < spoilt.times_s[after][0] < 6.5
    assert np.abs(spoilt.values - clean.values)[after].max() < 0.2


@pytest.mark.parametrize("name", FAMILY)
def test_a_model_whose_parts_do_not_fit_is_called_damaged(name):
    model = trainer(name).fit(prepare([make_run([0, 1] * 4)], options(), CONFIG))
    with pytest.raises(InputError, match="damaged"):
        build_decoder(model.with_(outputs=("a", "b", "c")), 10)
