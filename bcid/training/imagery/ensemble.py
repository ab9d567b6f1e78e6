"""`ensemble`, the default: tangent spaces in wide bands, and local power in narrow ones.

A calibration has a few dozen trials, so every member is strongly shrunk, and the members are
summed with fixed weights. pyRiemann is left out because importing it can take seconds.
"""

from typing import NamedTuple

import numpy as np
from scipy import signal

from bcid.arrays import Floats, Ints
from bcid.decoders.ensemble import FLOOR_UV2, logarithms, taper
from bcid.decoders.model import Model
from bcid.dsp import spatial
from bcid.errors import InputError
from bcid.training.imagery.lda import against_rest, make_lda
from bcid.training.imagery.readout import adapts
from bcid.training.imagery.study import Study
from bcid.training.imagery.trainer import ImageryTrainer

WIDE_HZ = ((7.0, 14.0), (13.0, 22.0), (20.0, 35.0), (8.0, 30.0))
NARROW_HZ = ((7.0, 10.0), (10.0, 13.0), (13.0, 17.0), (17.0, 22.0), (22.0, 28.0), (28.0, 35.0))
_TANGENT_SHRINKAGE, _POWER_SHRINKAGE = 5 / 6, 2 / 3
_RIDGE = 0.005  # of a band's mean power, added to every channel
_SPAN, _SHORTEST = 1.5, 0.75  # of the taper, in imagery.window_s; its weight is that of 0.95
_STRIDE_S = 0.2


class Moments(NamedTuple):
    """One row for each clean window of the runs, whether or not it is in a trial."""

    covariances: Floats  # (windows, wide bands, channels, channels)
    powers: Floats  # (windows, narrow bands × channels)
    labels: Ints  # -1 outside trials
    runs: Ints


def _local_filter(channels: tuple[str, ...]) -> Floats:
    """A Laplacian; for electrodes whose places are unknown, the next best thing."""
    try:
        return spatial.laplacian(channels)
    except InputError:
        return spatial.common_average(len(channels)) if len(channels) > 2 else np.eye(len(channels))


def _measure(study: Study, run: int, bank: Floats, local: Floats, span_s: float) -> Moments:
    hop = study.config.loop.hop_samples(study.rate_hz)
    weights = np.repeat(taper(span_s, study.hop_s), hop) / hop
    wide = np.array([study.filtered(run, sos) for sos in bank[: len(WIDE_HZ)]])
    squares = np.hstack([(study.filtered(run, sos) @ local) ** 2 for sos in bank[len(WIDE_HZ) :]])
    ends = np.arange(len(weights), len(squares) + 1, round(_STRIDE_S * study.rate_hz))
    unclean = np.concatenate([[0], np.isnan(squares[:, 0]).cumsum()])
    ends = ends[unclean[ends] == unclean[ends - len(weights)]]
    covariances = np.empty((len(ends), len(wide), *local.shape))
    powers = np.empty((len(ends), squares.shape[1]))
    for row, end in enumerate(ends):
        window = wide[:, end - len(weights) : end]
        covariances[row] = (window.transpose(0, 2, 1) * weights) @ window
        powers[row] = weights @ squares[end - len(weights) : end]
    labels, ends_s = np.full(len(ends), -1), ends / study.rate_hz
    for trial in (trial for trial in study.trials if trial.run == run):
        filled_s = trial.onset_s + study.config.imagery.window_s
        labels[(ends_s >= filled_s) & (ends_s <= trial.end_s)] = trial.label
    return Moments(covariances, powers, labels, np.full(len(ends), run))


def _without_drift(features: Floats, runs: Ints, adapt_s: float) -> Floats:
    """Less their running mean in each run, as re-centring will leave them."""
    steady, keep = np.empty_like(features), 1 - _STRIDE_S / adapt_s
    for run in np.unique(runs):
        centred = features[runs == run] - features[runs == run].mean(axis=0)
        steady[runs == run] = centred - signal.lfilter([1 - keep], [1, -keep], centred, axis=0)
    return steady


def _fit_member(features: Floats, moments: Moments, study: Study, shrinkage: float) -> Floats:
    """Weights as (classes after rest, features)."""
    if adapts(study, by_default=True):
        features = _without_drift(features, moments.runs, study.config.imagery.adapt_s)
    taught = moments.labels >= 0
    lda = make_lda(len(study.classes), shrinkage).fit(features[taught], moments.labels[taught])
    return against_rest(lda)["weights"]


def _fit_tangent(logs: Floats, moments: Moments, study: Study) -> Floats:
    """The same for one band's matrix logarithms, which hold each tangent coordinate twice."""
    rows, columns = np.triu_indices(logs.shape[-1])
    scale = np.where(rows == columns, 1, np.sqrt(2))
    upper = _fit_member(logs[:, rows, columns] * scale, moments, study, _TANGENT_SHRINKAGE)
    weights = np.zeros((len(upper), *logs.shape[1:]))
    weights[:, rows, columns] = weights[:, columns, rows] = upper / scale
    return weights.reshape(len(upper), -1)


def fit(study: Study) -> Model:
    window_s = study.config.imagery.window_s
    bank, local = study.bank(WIDE_HZ + NARROW_HZ), _local_filter(study.channels)
    runs = sorted({trial.run for trial in study.trials})
    measured = [_measure(study, run, bank, local, _SPAN * window_s) for run in runs]
    moments = Moments(*map(np.concatenate, zip(*measured, strict=True)))
    study.check_labels(moments.labels)

    means = moments.covariances.mean(axis=0)
    levels = _RIDGE * means.diagonal(axis1=1, axis2=2).mean(axis=1) + FLOOR_UV2
    ridges = levels[:, None, None] * np.eye(len(local))
    eigenvalues, vectors = np.linalg.eigh(means + ridges)
    whiteners = (vectors / np.sqrt(eigenvalues)[:, None]) @ vectors.transpose(0, 2, 1)
    logs = logarithms(whiteners @ (moments.covariances + ridges) @ whiteners)

    families = logs.reshape(len(logs), -1), np.log(moments.powers + FLOOR_UV2)
    members = (
        np.hstack([_fit_tangent(band, moments, study) for band in logs.swapaxes(0, 1)]),
        _fit_member(families[1], moments, study, _POWER_SHRINKAGE),
    )
    # The two families get an equal say.
    weights = np.hstack([w / (f @ w.T).std() / 2 for f, w in zip(families, members, strict=True)])
    arrays = {"sos": bank, "local": local, "whiteners": whiteners, "ridges": ridges}
    arrays |= {"weights": weights, "biases": _biases(np.hstack(families) @ weights.T, moments)}
    model = study.model("ensemble", arrays, span_s=_SPAN * window_s)
    return model.with_(window_s=_SHORTEST * window_s)


def _biases(scores: Floats, moments: Moments) -> Floats:
    """Put each class's boundary with rest half way between the two."""
    rest = scores[moments.labels == 0].mean(axis=0)
    own = [column[moments.labels == label].mean() for label, column in enumerate(scores.T, 1)]
    return -(rest + own) / 2


TRAINER = ImageryTrainer("ensemble", fit, ours=True)
