"""A simpler rule for cued therapy, from SciPy, pyRiemann and scikit-learn.

It takes the features of `ensemble` on a 1 s taper, and subtracts their running mean over 20 s. It
sums the LDA scores from 0.8 s after the cue, and answers when the sum passes the 80th percentile of
the peaks in held-out rest trials.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from bcid import montage
from bcid.arrays import Bools, Floats, Ints
from bcid.decoders.ensemble import taper
from bcid.dsp.spatial import laplacian
from bcid.recording.readers import read_recording
from bcid.training.imagery.ensemble import NARROW_HZ, WIDE_HZ

_STEP_S, _TAPER_S, _MEMORY_S, _START_S, _TRIAL_S = 0.1, 1.0, 20.0, 0.8, 4.0
_AFTER_CUE_S = np.arange(_START_S, _TRIAL_S - _STEP_S / 2, _STEP_S)
_SHRINKAGES = [5 / 6] * len(WIDE_HZ) + [2 / 3]


class Run(NamedTuple):
    covariances: Floats  # The shape is (wide bands, steps, channels, channels).
    log_powers: Floats  # The shape is (steps, narrow bands × channels).
    steps: Ints  # Each row holds the steps that one trial sums.
    imagery: Bools  # Each trial is imagery or rest.


def read_run(path: Path, imagery_events: tuple[str, ...]) -> Run:
    recording = read_recording(path).pick(montage.PEDALLING)
    samples_uv, step = recording.samples_uv, round(_STEP_S * recording.rate_hz)

    def covariances(band_hz: tuple[float, float], signal_uv: Floats) -> Floats:
        sos = signal.butter(4, band_hz, "bandpass", fs=recording.rate_hz, output="sos")
        band_uv = signal.sosfilt(sos, signal_uv, axis=0)[: len(signal_uv) // step * step]
        steps_uv = band_uv.reshape(-1, step, band_uv.shape[1])
        products = steps_uv.swapaxes(1, 2) @ steps_uv
        tapered = signal.lfilter(taper(_TAPER_S, _STEP_S)[::-1], 1, products, axis=0)
        return tapered + 0.005 * tapered.mean(axis=0).diagonal().mean() * np.eye(band_uv.shape[1])

    local_uv = samples_uv @ laplacian(recording.channels)
    powers = [covariances(band, local_uv).diagonal(axis1=1, axis2=2) for band in NARROW_HZ]
    trials = [event for event in recording.events if event.name in ("T0", *imagery_events)][1:]
    times_s = np.array([event.onset_s for event in trials])[:, None] + _AFTER_CUE_S
    return Run(
        np.array([covariances(band, samples_uv) for band in WIDE_HZ]),
        np.log(np.hstack(powers)),
        np.round(times_s / _STEP_S).astype(int) - 1,
        np.array([event.name != "T0" for event in trials]),
    )


def _fit(runs: Sequence[Run]) -> Callable[[Run], Floats]:
    """Return a function that gives a run's summed scores, as (trials, steps)."""
    by_band = np.concatenate([run.covariances[:, ::10] for run in runs], axis=1)
    spaces = [TangentSpace().fit(band) for band in by_band]

    def features(run: Run) -> list[Floats]:
        tangents = map(TangentSpace.transform, spaces, run.covariances)
        return [_less_running_mean(each)[run.steps] for each in (*tangents, run.log_powers)]

    taught = [np.concatenate(member) for member in zip(*map(features, runs), strict=True)]
    labels = np.repeat(np.concatenate([run.imagery for run in runs]), len(_AFTER_CUE_S))
    weights = [
        LinearDiscriminantAnalysis(solver="lsqr", shrinkage=shrinkage, priors=[0.5, 0.5])
        .fit(member.reshape(len(labels), -1), labels)
        .coef_[0]
        for member, shrinkage in zip(taught, _SHRINKAGES, strict=True)
    ]

    def families(members: list[Floats]) -> tuple[Floats, Floats]:
        *tangent, power = map(np.matmul, members, weights)
        return np.sum(tangent, axis=0), power

    spreads = np.std(families(taught), axis=(1, 2), keepdims=True)  # The two get an equal say.
    return lambda run: (families(features(run)) / spreads).sum(axis=0).cumsum(axis=1)


def _less_running_mean(features: Floats) -> Floats:
    mean, centred = features[0].copy(), np.empty_like(features)
    for at, row in enumerate(features):
        mean += (row - mean) * max(1 / (at + 1), _STEP_S / _MEMORY_S)
        centred[at] = row - mean
    return centred


def baseline_delays_s(training: Sequence[Run], test: Run) -> Floats:
    """Return when each trial of the test run was answered, from its cue; NaN if it was not."""
    rest_peaks = [
        _fit([run for run in training if run is not held_out])(held_out)[~held_out.imagery].max(1)
        for held_out in training
    ]
    passed = _fit(training)(test) > np.percentile(np.concatenate(rest_peaks), 80)
    return np.where(passed.any(axis=1), _AFTER_CUE_S[passed.argmax(axis=1)], np.nan)
