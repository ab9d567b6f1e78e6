"""`csp`, `fbcsp` and `fbcssp`: common spatial patterns in one band, in several, and across them."""

from collections.abc import Sequence

import numpy as np
from pyriemann import spatialfilters
from pyriemann.estimation import Covariances
from scipy.linalg import block_diag

from bcid.arrays import Floats, Ints
from bcid.config.imagery import Band
from bcid.decoders.model import Model
from bcid.training.imagery.lda import against_rest, make_lda
from bcid.training.imagery.study import Study
from bcid.training.imagery.sweep import BANDS, BANKS, PATTERN_PAIRS
from bcid.training.imagery.trainer import ImageryTrainer


def _patterns(covariances: Floats, labels: Ints, pairs: int) -> Floats:
    """Return the spatial filters that separate the classes best, as columns."""
    if covariances.shape[-1] == 1:
        return np.ones((1, 1))
    return spatialfilters.CSP(2 * pairs).fit(covariances, labels).filters_.T


def _fit(study: Study, bands_hz: Sequence[Band], across_bands: bool) -> Model:
    bank, reference = study.bank(bands_hz), study.reference()
    windows = study.windows(bank, reference)
    labels, pairs = windows.labels, study.config.imagery.pattern_pairs
    covariances = windows.map(Covariances("scm").transform)
    del windows  # This frees the filtered runs, which are much larger than the covariances.
    bands = np.arange(covariances.shape[-1]).reshape(len(bank), -1)
    patterns = block_diag(*(_patterns(covariances[:, b][:, :, b], labels, pairs) for b in bands))
    if across_bands:
        patterns = patterns @ _patterns(patterns.T @ covariances @ patterns, labels, pairs)
    features = np.log(((covariances @ patterns) * patterns).sum(axis=1))
    lda = make_lda(len(study.classes)).fit(features, labels)
    arrays = {"sos": bank, "patterns": reference @ patterns[bands], **against_rest(lda)}
    return study.model("csp", arrays)


def fit_csp(study: Study) -> Model:
    return _fit(study, [study.config.imagery.band_hz], across_bands=False)


def fit_fbcsp(study: Study) -> Model:
    return _fit(study, study.config.imagery.bank_hz, across_bands=False)


def fit_fbcssp(study: Study) -> Model:
    return _fit(study, study.config.imagery.bank_hz, across_bands=True)


CSP = ImageryTrainer("csp", fit_csp, {"band_hz": BANDS, "pattern_pairs": PATTERN_PAIRS})
FBCSP = ImageryTrainer("fbcsp", fit_fbcsp, {"bank_hz": BANKS, "pattern_pairs": PATTERN_PAIRS})
FBCSSP = ImageryTrainer("fbcssp", fit_fbcssp, {"bank_hz": BANKS, "pattern_pairs": PATTERN_PAIRS})
