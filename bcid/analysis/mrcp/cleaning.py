"""Offline cleaning of EEG before MRCP epochs are cut. Every filter here is zero-phase."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal, stats
from sklearn.decomposition import FastICA
from sklearn.exceptions import ConvergenceWarning

from bcid import montage
from bcid.analysis.repair import bridge, remove_spikes
from bcid.arrays import Bools, Floats
from bcid.config import Config
from bcid.dsp import biquads
from bcid.errors import InputError
from bcid.recording.recording import Recording

_BAND_HZ = (0.05, 40.0)
_PAD_S = 20.0  # The padding lasts as long as the high-pass filter rings.
_BAD_SPREAD = 5.0  # A channel is bad if its spread is this many times above or below the median.
_ICA_SAMPLES, _ICA_ROUNDS = 15_000, 60
_BLINK_KURTOSIS = 3.0
_BLINK_FRONTNESS = 0.6
_NEIGHBOURS = 8
_NEIGHBOUR_REACH = 0.75  # This radius about Cz includes F3 and P3, but not Fp1.


@dataclass(frozen=True)
class Cleaned:
    samples_uv: Floats
    lost: Bools  # (samples,): True in gaps that are too long to interpolate
    bad_channels: tuple[str, ...]  # the channels that were interpolated from their neighbours
    blink_components: int


def clean(recording: Recording, config: Config) -> Cleaned:
    """Remove spikes, band-pass, notch, interpolate bad channels and remove blinks.

    Every channel must be an electrode of the 10-10 system.
    """
    rate_hz = recording.rate_hz
    places = np.array([montage.position(name) for name in recording.channels])
    samples_uv, lost = bridge(recording, config)
    band_hz = (_BAND_HZ[0], min(_BAND_HZ[1], 0.45 * rate_hz))
    sos = signal.butter(2, band_hz, "bandpass", fs=rate_hz, output="sos")
    sos = np.vstack([sos, biquads.notches(config.signal.mains_hz, rate_hz)])
    for channel_uv in np.hsplit(samples_uv, len(places)):  # One at a time, to bound memory.
        repaired_uv = remove_spikes(channel_uv, config.signal.spike_uv)
        channel_uv[:] = zero_phase(sos, signal.detrend(repaired_uv, axis=0), rate_hz)

    spreads_uv, fast_uv = _fast_part(samples_uv, rate_hz)
    bad = _bad_channels(spreads_uv) | (lost.mean(axis=0) > 0.5)
    if bad.all():
        raise InputError(f"The EEG of {recording.path} is flat.", "Check the electrodes.")
    unblink, blinks = _blink_remover(fast_uv[:, ~bad], places[~bad])
    samples_uv = samples_uv @ (np.eye(len(bad))[:, ~bad] @ unblink @ _interpolator(places, bad))
    names = tuple(np.array(recording.channels)[bad].tolist())
    return Cleaned(samples_uv, lost[:, ~bad].max(axis=1), names, blinks)


def zero_phase(sos: Floats, samples_uv: Floats, rate_hz: float) -> Floats:
    """Filter (samples, channels) forwards and backwards, with mirrored padding."""
    padding = min(len(samples_uv) - 1, round(_PAD_S * rate_hz))
    return signal.sosfiltfilt(sos, samples_uv, axis=0, padtype="even", padlen=padding)


def vertex_laplacian(channels: Sequence[str]) -> Floats:
    """Return the (channels,) weights of Cz minus the mean of up to eight electrodes around it."""
    (centre,) = montage.find_channels(["Cz"], channels, "The EEG")
    distances = np.array([np.hypot(*montage.position(name) or (np.inf, 0)) for name in channels])
    distances[centre] = np.inf
    reach = min(_NEIGHBOUR_REACH, np.sort(distances)[:_NEIGHBOURS][-1] + 1e-9)
    around = distances <= reach
    weights = -1.0 * around / max(1, around.sum())
    weights[centre] = 1.0
    return weights


def _fast_part(samples_uv: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """Return each channel's spread above 1 Hz, and enough evenly spaced samples of it for ICA."""
    sos = signal.butter(2, 1, "high", fs=rate_hz, output="sos")
    spreads_uv, spaced_uv = [], []
    for channel_uv in samples_uv.T:
        fast_uv = zero_phase(sos, channel_uv, rate_hz)
        spreads_uv.append(stats.median_abs_deviation(fast_uv))
        spaced_uv.append(fast_uv[:: max(1, len(fast_uv) // _ICA_SAMPLES)].copy())
    return np.array(spreads_uv), np.column_stack(spaced_uv)


def _bad_channels(spreads_uv: Floats) -> Bools:
    typical_uv = np.median(spreads_uv)
    flat = spreads_uv <= max(typical_uv / _BAD_SPREAD, 1e-3)
    return flat | (spreads_uv > typical_uv * _BAD_SPREAD)


def _interpolator(places: Floats, bad: Bools) -> Floats:
    """Return the (good, all channels) matrix that fills bad ones by inverse squared distance."""
    squares = ((places[~bad, None] - places) ** 2).sum(axis=-1)
    weights = np.where(bad, 1 / (squares + 1e-9), np.eye(len(bad))[~bad])
    return weights / weights.sum(axis=0)


def _blink_remover(fast_uv: Floats, places: Floats) -> tuple[Floats, int]:
    """Return the matrix that removes blinks, and the number of components that it removes.

    A blink is an independent component with high kurtosis and a frontal pattern.
    """
    identity, front = np.eye(len(places)), places[:, 1]
    sizes = np.linalg.svd(fast_uv, compute_uv=False)
    rank = np.count_nonzero(sizes > 1e-4 * sizes[0])
    if rank < 4 or front.max() <= 0:
        return identity, 0
    ica = FastICA(rank, max_iter=_ICA_ROUNDS, random_state=0)
    with warnings.catch_warnings():
        # ICA never converges on Gaussian sources. Blinks are far from Gaussian and converge first.
        warnings.simplefilter("ignore", ConvergenceWarning)
        spiky = stats.kurtosis(ica.fit_transform(fast_uv)) > _BLINK_KURTOSIS
    frontal = [
        front[pattern.argmax()] > front.max() - 0.1
        and np.corrcoef(pattern, front)[0, 1] > _BLINK_FRONTNESS
        for pattern in abs(ica.mixing_.T)
    ]
    blinks = spiky & frontal
    return identity - ica.components_[blinks].T @ ica.mixing_[:, blinks].T, int(blinks.sum())
