"""Quality measures of an average MRCP."""

from typing import NamedTuple

import numpy as np
from scipy import signal

from bcid.analysis.mrcp.average import Average
from bcid.analysis.mrcp.labels import Labels, in_baseline
from bcid.arrays import Floats

BANDS_HZ = ((0.05, 3), (3, 8), (8, 12), (12, 38))


class MrcpQuality(NamedTuple):
    band_power_db: dict[str, float]  # the power of the trials' Laplacian, in dB re 1 µV²
    noise_uv: float  # RMS of the average from −3 to −2 s
    snr_db: float  # the amplitude of PN relative to noise_uv
    similarity: float  # the mean cosine similarity of the trials to their average


def measure_quality(average: Average, labels: Labels) -> MrcpQuality:
    rate_hz = 1 / (average.times_s[1] - average.times_s[0])
    frequencies_hz, density = signal.periodogram(average.wideband_uv, rate_hz, "hann")
    power = density.mean(axis=0) * frequencies_hz[1]
    bands = {
        f"{low:g}-{high:g}": _decibels(
            power[slice(*frequencies_hz.searchsorted([low, high]))].sum()
        )
        for low, high in BANDS_HZ
    }
    mrcp_uv, trials_uv = average.mrcp_uv, average.trials_uv
    cosines = trials_uv @ mrcp_uv / (np.linalg.norm(trials_uv, axis=1) * np.linalg.norm(mrcp_uv))
    return MrcpQuality(
        bands, *noise_and_snr(average.times_s, mrcp_uv, labels), float(cosines.mean())
    )


def noise_and_snr(times_s: Floats, mrcp_uv: Floats, labels: Labels) -> tuple[float, float]:
    """Return the baseline's RMS in µV, and PN's amplitude relative to it in dB."""
    power = float(np.mean(mrcp_uv[in_baseline(times_s)] ** 2))
    return power**0.5, _decibels(labels.pn_uv**2) - _decibels(power)


def _decibels(power: float) -> float:
    return float(10 * np.log10(power)) if power > 0 else -np.inf
