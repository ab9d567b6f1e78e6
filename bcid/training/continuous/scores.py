"""The accuracy of a continuous estimate, and its chance level."""

import math
from typing import Any

import numpy as np
from scipy.signal import correlate, find_peaks

from bcid.arrays import Floats, Ints

PEAK_TOLERANCES = (0.1, 0.25, 0.5)  # These are fractions of the mean spacing of the true peaks.
_TRUE_PEAK, _DECODED_PEAK = 0.3, 0.05  # These minimum heights are fractions of the truth's range.
_SHUFFLES = 999
_BLOCKS = 6


def correlation(truth: Floats, estimate: Floats) -> float:
    """Return Pearson's r, or 0 if either signal is constant."""
    if not (np.ptp(truth) and np.ptp(estimate)):
        return 0.0
    return float(np.corrcoef(truth, estimate)[0, 1])


def accuracy(truth: Floats, estimate: Floats) -> dict[str, float]:
    """Return r, R², the RMSE over the truth's range and the SNR in dB, for two (steps,) arrays."""
    error = max(float(np.square(truth - estimate).mean()), np.finfo(float).tiny)
    return {
        "r": correlation(truth, estimate),
        "r2": float(1 - error / truth.var()),
        "nrmse": float(math.sqrt(error) / np.ptp(truth)),
        "snr_db": 10 * (math.log10(truth.var()) - math.log10(error)),
    }


def chance(truth: Floats, estimate: Floats, seed: int) -> dict[str, float]:
    """Return the 99th percentile of r by chance, and the p-value of the observed r.

    Each of six blocks is shifted at random against the truth, which keeps the signals' smoothness.
    One shift for the whole run would line a regular rhythm up with itself again.
    """
    count = len(truth)
    truth, estimate = truth - truth.mean(), estimate - estimate.mean()
    generator = np.random.default_rng(seed)
    sums = np.zeros((3, _SHUFFLES))
    for block in np.array_split(estimate, min(_BLOCKS, count)):
        wrapped, ones = np.append(truth, truth[: len(block) - 1]), np.ones(len(block))
        pairs = (wrapped, block), (wrapped, ones), (wrapped**2, ones)
        at_each_shift = np.array([correlate(*pair, "valid") for pair in pairs])
        sums += at_each_shift[:, generator.integers(count, size=_SHUFFLES)]
    products, totals, squares = sums
    spread = (squares - totals**2 / count).clip(1e-9 * (truth @ truth)) * (estimate @ estimate)
    shuffled = products / np.sqrt(spread) if np.ptp(estimate) else np.zeros(_SHUFFLES)
    as_good = np.count_nonzero(shuffled >= correlation(truth, estimate))
    return {
        "chance_r": float(np.percentile(shuffled, 99)),
        "p_value": (1 + int(as_good)) / (1 + _SHUFFLES),
    }


def match_peaks(truth: Floats, estimate: Floats, times_s: Floats) -> dict[str, Any] | None:
    """Match decoded peaks to true ones (Úbeda et al. 2018).

    Return None if the truth has fewer than two peaks.
    """
    floor, size = truth.min(), np.ptp(truth)
    true_s = times_s[_peaks((truth - floor) / size, _TRUE_PEAK)]
    decoded_s = times_s[_peaks((estimate - floor) / size, _DECODED_PEAK)]
    if len(true_s) < 2:
        return None
    spacing_s = float(np.diff(true_s).mean())
    within = {}
    for tolerance in PEAK_TOLERANCES:
        shifts_s = _pair(true_s, decoded_s, tolerance * spacing_s)
        within[f"{tolerance:g}"] = {
            "true_matched": len(shifts_s) / len(true_s),
            "decoded_matched": len(shifts_s) / max(1, len(decoded_s)),
            "mean_shift_s": float(np.mean(shifts_s)) if shifts_s else None,
        }
    return {
        "true": len(true_s),
        "decoded": len(decoded_s),
        "spacing_s": spacing_s,
        "within": within,
    }


def _peaks(values: Floats, height: float) -> Ints:
    """Return the peaks of at least this height and prominence, so that ripples do not count."""
    return find_peaks(values, height=height, prominence=height)[0]


def _pair(true_s: Floats, decoded_s: Floats, reach_s: float) -> list[float]:
    """Pair peaks one to one, nearest first, and return each decoded time minus its true time."""
    shifts_s = decoded_s - true_s[:, None]
    near = np.argwhere(np.abs(shifts_s) <= reach_s + 1e-9)
    pairs: dict[int, int] = {}
    for true, decoded in sorted(near.tolist(), key=lambda pair: abs(shifts_s[tuple(pair)])):
        if true not in pairs and decoded not in pairs.values():
            pairs[true] = decoded
    return [float(shifts_s[pair]) for pair in pairs.items()]
