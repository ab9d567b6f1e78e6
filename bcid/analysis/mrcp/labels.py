"""Labelling an average MRCP by segmented regression (Rashid et al. 2019).

BP1 and BP2 are the onsets of the early and late Bereitschaftspotential. PN is the negative peak.
"""

from typing import Literal, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from bcid.arrays import Floats
from bcid.errors import InputError

Rule = Literal["least-squares", "published"]
DEFAULT_RULE: Rule = "least-squares"

EPOCH_S = 3.0  # An epoch extends this far on each side of the movement's onset.
BASELINE_S = (-3.0, -2.0)
PN_WITHIN_S = 1.0
USUAL_PN_S = 0.26
_BP1_S = (-2.5, -1.0)
_GRID_S = 0.02  # This gives ten points per cycle at 5 Hz, the highest frequency in an average.
_RIPPLE_S = 0.15  # Baseline fluctuations faster than this count as noise.
_SMOOTHING_PER_RIPPLE_S = 2.4
# Less smoothing changes nothing after the 5 Hz low-pass, and more would move the peak.
_SMOOTHING_S = (0.05, 0.12)


class Labels(NamedTuple):
    """The times from the onset, amplitudes and slopes of an average MRCP's components."""

    bp1_s: float
    bp2_s: float
    pn_s: float
    bp1_uv: float
    bp2_uv: float
    pn_uv: float
    bp1_slope_uv_per_s: float
    bp2_slope_uv_per_s: float


def label_mrcp(times_s: Floats, mrcp_uv: Floats, rule: Rule = DEFAULT_RULE) -> Labels:
    """Label an evenly sampled average that has the usual sign and covers −3 to 1 s.

    The rule `published` takes the lowest trough, and the joints with the least absolute error.
    The rule `least-squares` smooths a noisy average before it looks for the trough, and takes the
    joints with the least squared error. Both take the one best pair of joints, because an average
    over plausible pairs is drawn to the middle of their range and hides a real change.
    """
    smoothed_uv = mrcp_uv if rule == "published" else _smoothed(times_s, mrcp_uv)
    minima, _ = find_peaks(-smoothed_uv)
    minima = minima[
        (times_s[minima] > -PN_WITHIN_S + 3 * _GRID_S) & (times_s[minima] <= PN_WITHIN_S)
    ]
    if not len(minima):
        raise InputError(
            f"No MRCP is visible: the average has no trough within {PN_WITHIN_S:g} s of the onset.",
            "Check the polarity, and that time is counted from the movement's onset.",
        )
    peak = minima[smoothed_uv[minima].argmin()]
    pn_s = float(times_s[peak])

    grid_s = np.arange(-EPOCH_S, pn_s + 1e-9, _GRID_S)
    rise_uv = np.interp(grid_s, times_s, mrcp_uv)
    bp1_s, bp2_s = _joints(grid_s, rise_uv, rule)
    design = np.vstack([np.ones(len(grid_s)), _hinges(grid_s, np.array([bp1_s, bp2_s]))])
    level, slope, bend = np.linalg.lstsq(design.T, rise_uv)[0].tolist()
    bp2_uv = level + slope * (bp2_s - bp1_s)
    return Labels(bp1_s, bp2_s, pn_s, level, bp2_uv, float(mrcp_uv[peak]), slope, slope + bend)


def in_baseline(times_s: Floats) -> slice:
    """Return the slice of the samples that lie in BASELINE_S."""
    return slice(*times_s.searchsorted(BASELINE_S))


def _smoothed(times_s: Floats, mrcp_uv: Floats) -> Floats:
    """Smooth the average in proportion to the ratio of baseline noise to the trough's depth."""
    step_s, baseline_uv = times_s[1] - times_s[0], mrcp_uv[in_baseline(times_s)]
    ripple_uv = np.std(baseline_uv - gaussian_filter1d(baseline_uv, _RIPPLE_S / step_s))
    depth_uv = baseline_uv.mean() - mrcp_uv[abs(times_s) <= PN_WITHIN_S].min()
    sigma_s = (
        min(_SMOOTHING_PER_RIPPLE_S * ripple_uv / depth_uv, _SMOOTHING_S[1])
        if depth_uv > 0
        else 0.0
    )
    return gaussian_filter1d(mrcp_uv, sigma_s / step_s) if sigma_s >= _SMOOTHING_S[0] else mrcp_uv


def _joints(grid_s: Floats, rise_uv: Floats, rule: Rule) -> tuple[float, float]:
    """Return the times of BP1 and BP2 that give the least error, by trying every pair."""
    firsts_s = np.arange(_BP1_S[0], _BP1_S[1] + 1e-9, _GRID_S)
    seconds_s = np.arange(_BP1_S[1] + _GRID_S, grid_s[-1] - _GRID_S / 2, _GRID_S)
    errors = _fit_errors(_hinges(grid_s, firsts_s), _hinges(grid_s, seconds_s), rise_uv, rule)
    first, second = np.unravel_index(errors.argmin(), errors.shape)
    return float(firsts_s[first]), float(seconds_s[second])


def _hinges(grid_s: Floats, joints_s: Floats) -> Floats:
    """Return (joints, times) ramps that are zero before their joint and have slope 1 after it."""
    return np.maximum(grid_s - joints_s[:, None], 0)


def _fit_errors(firsts: Floats, seconds: Floats, rise_uv: Floats, rule: Rule) -> Floats:
    """Return the error of the least-squares fit of a constant and each pair of hinges."""
    firsts, seconds, rise_uv = (x - x.mean(-1, keepdims=True) for x in (firsts, seconds, rise_uv))
    # Solve the two normal equations by Cramer's rule, for all pairs at once.
    a, b, c = (firsts**2).sum(1)[:, None], firsts @ seconds.T, (seconds**2).sum(1)
    u, v = (firsts @ rise_uv)[:, None], seconds @ rise_uv
    slopes, bends = (c * u - b * v) / (a * c - b**2), (a * v - b * u) / (a * c - b**2)
    if rule == "least-squares":
        return rise_uv @ rise_uv - slopes * u - bends * v
    rows = zip(firsts, slopes[..., None], bends[..., None], strict=True)
    return np.array([abs(rise_uv - s * first - k * seconds).sum(axis=1) for first, s, k in rows])
