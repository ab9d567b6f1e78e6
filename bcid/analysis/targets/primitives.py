"""Muscle primitives: envelopes ≈ primitives @ weights, all non-negative (Úbeda et al. 2018)."""

import warnings
from typing import NamedTuple

import numpy as np
from sklearn.decomposition import NMF
from sklearn.exceptions import ConvergenceWarning

from bcid.analysis.targets.envelope import SUFFIX
from bcid.analysis.targets.series import Series
from bcid.arrays import Floats
from bcid.errors import InputError

_FIT_RATE_HZ = 50.0  # Envelopes are slow, so the weights are fitted at this lower rate.


class Primitives(NamedTuple):
    series: Series  # the activations, each with a peak of 1, in falling order of variance explained
    weights: Floats  # (primitives, muscles)
    muscles: tuple[str, ...]
    r2: float  # 1 − the residual sum of squares over that about each muscle's own mean


def find_primitives(envelopes: Series, count: int) -> Primitives:
    """Factorise (times, muscles) envelopes into `count` primitives by NMF."""
    known = np.isfinite(envelopes.values).all(axis=1)
    values = envelopes.values[known]
    sparse = values[:: max(1, int(envelopes.rate_hz / _FIT_RATE_HZ))]
    if count > min(sparse.shape):
        raise InputError(
            f"{count} primitives need as many muscles, recorded at the same time; "
            f"there are {len(envelopes.names)}, for {len(values) / envelopes.rate_hz:.1f} s.",
            "Lower --count, or add channels.",
        )
    model = NMF(count, init="nndsvda", max_iter=2000, random_state=0)
    with warnings.catch_warnings():  # R² reports the quality of the fit, converged or not.
        warnings.simplefilter("ignore", ConvergenceWarning)
        activations = model.fit(sparse).transform(values)
    residual = np.square(values - activations @ model.components_).sum()
    peaks = activations.max(axis=0) + np.finfo(float).tiny
    order = np.argsort(-activations.var(axis=0) * np.square(model.components_).sum(axis=1))
    scaled = np.full((len(envelopes.values), count), np.nan)
    scaled[known] = (activations / peaks)[:, order]
    return Primitives(
        Series(envelopes.times_s, scaled, tuple(f"primitive_{n + 1}" for n in range(count))),
        (model.components_ * peaks[:, None])[order],
        tuple(name.removesuffix(SUFFIX) for name in envelopes.names),
        float(1 - residual / np.square(values - values.mean(axis=0)).sum()),
    )
