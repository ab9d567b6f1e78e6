"""`ensemble`, the default: tangent spaces in wide bands, and local power in narrow ones.

A calibration has a few dozen trials, so every member is strongly shrunk, and the members are
summed with fixed weights. It needs numpy alone, because importing SciPy, scikit-learn and
pyRiemann takes longer than all of training.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.decoders.ensemble import FLOOR_UV2, logarithms
from bcid.decoders.model import Model
from bcid.dsp import spatial
from bcid.errors import InputError
from bcid.training.imagery.moments import STRIDE_S, Moments, measure, symmetric
from bcid.training.imagery.readout import adapts
from bcid.training.imagery.study import Study
from bcid.training.imagery.trainer import ImageryTrainer

WIDE_HZ = ((7.0, 14.0), (13.0, 22.0), (20.0, 35.0), (8.0, 30.0))
NARROW_HZ = ((7.0, 10.0), (10.0, 13.0), (13.0, 17.0), (17.0, 22.0), (22.0, 28.0), (28.0, 35.0))
_TANGENT_SHRINKAGE, _POWER_SHRINKAGE = 5 / 6, 2 / 3
_RIDGE = 0.005  # This share of a band's mean power is added to every channel.
# The taper's full and shortest lengths, as multiples of imagery.window_s. The full taper has the
# area of a flat window of 0.95 times imagery.window_s.
_SPAN, _SHORTEST = 1.5, 0.75
_QUICK_START_S = 1.0  # This covers a reaction time and then cued therapy's short window.
_BATCH = 128  # The covariances of this many windows are worked on at once, to bound memory.


def _local_filter(channels: tuple[str, ...]) -> Floats:
    """Return a Laplacian, or a common average reference if the electrodes' places are unknown."""
    try:
        return spatial.laplacian(channels)
    except InputError:
        return spatial.common_average(len(channels)) if len(channels) > 2 else np.eye(len(channels))


def _remove_drift(features: Floats, runs: Ints, adapt_s: float) -> None:
    """Subtract each run's running mean from its features in place, as re-centring will."""
    for of_run in np.split(features, np.flatnonzero(np.diff(runs)) + 1):
        mean = of_run.mean(axis=0)
        for row in of_run:
            mean += (row - mean) * (STRIDE_S / adapt_s)
            row -= mean


def _lda_weights(features: Floats, labels: Ints, shrinkage: float) -> Floats:
    """Return the weights of shrinkage LDA against rest, as scikit-learn's with equal priors."""
    classes = [features[labels == label] for label in range(labels.max() + 1)]
    means, size = np.array([each.mean(axis=0) for each in classes]), features.shape[1]
    within = np.mean([np.cov(each.T, bias=True) for each in classes], axis=0).reshape(size, size)
    shrunk = (1 - shrinkage) * within + shrinkage * within.trace() / size * np.eye(size)
    return np.linalg.lstsq(shrunk, (means[1:] - means[0]).T, rcond=None)[0].T


def _fit_members(features: Floats, moments: Moments, study: Study, shrinkage: float) -> Floats:
    """Return the weights of each member of the ensemble, as (classes after rest, members, size).

    `features` is (windows, members, size), and is overwritten.
    """
    if adapts(study, by_default=True):
        _remove_drift(features, moments.runs, study.config.imagery.adapt_s)
    taught = np.repeat(np.arange(len(features)), moments.repeats * (moments.labels >= 0))
    members, labels = features.swapaxes(0, 1), moments.labels[taught]
    return np.stack([_lda_weights(each[taught], labels, shrinkage) for each in members], axis=1)


def _batches(covariances: Sequence[Floats]) -> Iterator[tuple[slice, Floats]]:
    """Yield the slice of each batch of windows, and their covariances as one array."""
    for start in range(0, len(covariances), _BATCH):
        windows = slice(start, start + _BATCH)
        yield windows, np.array(covariances[windows])


def _tangent_vectors(covariances: Sequence[Floats], whiteners: Floats, ridges: Floats) -> Floats:
    """Map covariances, given as upper triangles, to each band's tangent space."""
    rows, columns = np.triu_indices(channels := whiteners.shape[-1])
    vectors = np.empty((len(covariances), *covariances[0].shape))
    for windows, batch in _batches(covariances):
        whitened = whiteners @ (symmetric(batch) + ridges) @ whiteners
        vectors[windows] = logarithms(whitened)[..., rows, columns]
    vectors *= _tangent_scale(channels)
    return vectors


def _tangent_scale(channels: int) -> Floats:
    """Return √2 for each entry of an upper triangle that stands for two, and 1 for the diagonal."""
    rows, columns = np.triu_indices(channels)
    return np.where(rows == columns, 1, np.sqrt(2))


def _pattern_powers(covariances: Sequence[Floats], patterns: Floats) -> Floats:
    """Return pᵀCp for each window, band and pattern p, as (windows, bands × patterns)."""
    rows, columns = np.triu_indices(channels := patterns.shape[1])
    products = patterns[:, rows] * patterns[:, columns] * _tangent_scale(channels)[:, None] ** 2
    by_band = (batch.swapaxes(0, 1) @ products for _, batch in _batches(covariances))
    return np.vstack([np.hstack(list(powers)) for powers in by_band])


def _as_patterns(weights: Floats, whiteners: Floats) -> tuple[Floats, Floats]:
    """Turn tangent-space weights, (classes, bands, n, n), into spatial patterns and their weights.

    With A = V Λ Vᵀ, the score <A, log(W C W)> is close to Σ λᵢ log(vᵢᵀ W C W vᵢ). That form scores
    as well, needs no eigendecomposition per hop, and holds for windows too short for a covariance.
    """
    eigenvalues, vectors = np.linalg.eigh(weights)
    patterns = np.concatenate(list(whiteners @ vectors), axis=-1)
    own = np.eye(len(weights))[:, None, :, None]  # Each class reads only its own patterns.
    return patterns, (own * eigenvalues[:, :, None, :]).reshape(len(weights), -1)


def fit(study: Study) -> Model:
    window_s, others = study.config.imagery.window_s, len(study.classes) - 1
    wide, narrow, local = study.bank(WIDE_HZ), study.bank(NARROW_HZ), _local_filter(study.channels)
    moments = measure(study, wide, narrow, local, _SPAN * window_s)
    study.check_labels(moments.labels)

    sums = [batch.sum(axis=0) for _, batch in _batches(moments.covariances)]
    means = symmetric(np.sum(sums, axis=0) / len(moments.covariances))
    levels = _RIDGE * means.diagonal(axis1=1, axis2=2).mean(axis=1) + FLOOR_UV2
    ridges = levels[:, None, None] * np.eye(len(local))
    eigenvalues, vectors = np.linalg.eigh(means + ridges)
    whiteners = (vectors / np.sqrt(eigenvalues)[:, None]) @ vectors.transpose(0, 2, 1)
    tangents = _tangent_vectors(moments.covariances, whiteners, ridges)
    by_band = _fit_members(tangents, moments, study, _TANGENT_SHRINKAGE)
    matrices = symmetric(by_band / _tangent_scale(len(local)))
    patterns, wide_weights = _as_patterns(matrices, whiteners)
    log_powers = np.log(moments.powers + FLOOR_UV2)
    local_weights = _fit_members(log_powers[:, None].copy(), moments, study, _POWER_SHRINKAGE)[:, 0]

    floors = (ridges @ patterns * patterns).sum(axis=1).ravel()
    families = np.log(_pattern_powers(moments.covariances, patterns) + floors), log_powers
    members = wide_weights, local_weights
    # The wide and the narrow bands' scores are scaled to the same spread.
    scaled = [w / (f @ w.T).std() / 2 for f, w in zip(families, members, strict=True)]
    biases = _biases(np.hstack(families) @ np.hstack(scaled).T, moments)
    # The stream needs as many patterns in every band, so narrow bands repeat theirs for each class.
    narrow_weights = np.tile(scaled[1].reshape(others, len(narrow), -1), others) / others
    arrays = {
        "sos": np.concatenate([wide, narrow]),
        "patterns": np.concatenate([patterns, np.tile(local, (len(narrow), 1, others))]),
        "floors": np.concatenate([floors, np.full(narrow_weights[0].size, FLOOR_UV2)]),
        "weights": np.hstack([scaled[0], narrow_weights.reshape(others, -1)]),
        "biases": biases,
    }
    model = study.model("powers", arrays, span_s=_SPAN * window_s, quick_start_s=_QUICK_START_S)
    return model.with_(window_s=_SHORTEST * window_s)


def _biases(scores: Floats, moments: Moments) -> Floats:
    """Return biases that put each class's boundary with rest half way between their means."""
    rest = scores[moments.labels == 0].mean(axis=0)
    own = [column[moments.labels == label].mean() for label, column in enumerate(scores.T, 1)]
    return -(rest + own) / 2


TRAINER = ImageryTrainer("ensemble", fit, calibrated=True)
