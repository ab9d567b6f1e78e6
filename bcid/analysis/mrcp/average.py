"""Averaging the MRCP from recordings and their movement onsets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from bcid import montage
from bcid.analysis.mrcp.cleaning import Cleaned, clean, vertex_laplacian, zero_phase
from bcid.analysis.mrcp.labels import EPOCH_S, PN_WITHIN_S, in_baseline
from bcid.analysis.onsets.movements import Movements, check_enough
from bcid.arrays import Floats
from bcid.config import Config
from bcid.errors import InputError

SIGNIFICANCE = 0.01
INVERTED = "The average looks inverted: it peaks upwards."
_LOW_PASS_HZ = 5.0
_PERMUTATIONS = 1999
# An average is inverted if its peak is this many times its trough. The ratio is above 1 because the
# rebound after a normal MRCP may be as high as the trough is deep.
_INVERTED_RATIO = 1.5


@dataclass(frozen=True)
class Average:
    """MRCP epochs of the surface Laplacian at Cz, flipped if the recording is inverted."""

    times_s: Floats
    trials_uv: Floats  # (trials, samples), low-passed at 5 Hz
    wideband_uv: Floats  # (trials, samples), before the low-pass
    channels: tuple[str, ...]
    scalp_uv: Floats  # (samples, channels): each electrode's own average
    movements: int  # the number of movements before any epoch was rejected
    source: str  # where the onsets came from, such as "the EMG of TA"
    bad_channels: tuple[str, ...]
    blink_components: int
    inverted: bool  # True if the recording was taken to be inverted, and so was flipped
    p_value: float  # the probability that noise alone would give as large a deflection
    warnings: tuple[str, ...]

    @property
    def mrcp_uv(self) -> Floats:
        return self.trials_uv.mean(axis=0)

    @property
    def visible(self) -> bool:
        return self.p_value < SIGNIFICANCE


def average_mrcp(runs: Sequence[Movements], config: Config) -> Average:
    """Average the MRCP over runs that share a sampling rate and a polarity.

    If the polarity is not stated, it is inferred from the average.
    """
    first = runs[0].recording
    channels = tuple(name for name in first.channels if montage.position(name))
    laplacian = vertex_laplacian(channels or first.channels)
    count = sum(len(run.onsets_s) for run in runs)
    check_enough(count, f"in {runs[0].source}")
    cleaned = [clean(run.recording.only(channels), config) for run in runs]
    bad = tuple(dict.fromkeys(name for each in cleaned for name in each.bad_channels))
    if "Cz" in bad:
        raise InputError(
            "Cz, where the MRCP is measured, is flat or very noisy.", "Fix it, and record again."
        )
    epochs_uv = np.concatenate(
        [_epochs(each, run, laplacian, config) for each, run in zip(cleaned, runs, strict=True)]
    )
    check_enough(
        len(epochs_uv),
        f"of {count} are whole and under {config.mrcp.reject_uv:g} µV",
        "Record again with the person still, or raise mrcp.reject_uv.",
    )
    reach = epochs_uv.shape[1] // 2
    times_s = np.arange(-reach, reach + 1) / first.rate_hz
    wideband_uv = epochs_uv @ laplacian
    trials_uv = _low_pass(wideband_uv.T, first.rate_hz).T
    p_value = _p_value(times_s, trials_uv)
    inverted, warnings = _polarity(times_s, trials_uv.mean(axis=0), first.inverted, p_value)
    sign = -1 if inverted else 1
    return Average(
        times_s,
        sign * trials_uv,
        sign * wideband_uv,
        channels,
        sign * _low_pass(epochs_uv.mean(axis=0), first.rate_hz),
        count,
        runs[0].source,
        bad,
        sum(each.blink_components for each in cleaned),
        inverted,
        p_value,
        warnings,
    )


def looks_inverted(times_s: Floats, mrcp_uv: Floats) -> bool:
    """Return whether the average's upward peak near the onset is clearly larger than its trough."""
    swing_uv = mrcp_uv[abs(times_s) <= PN_WITHIN_S] - mrcp_uv[in_baseline(times_s)].mean()
    return bool(swing_uv.max() > -_INVERTED_RATIO * swing_uv.min())


def _epochs(cleaned: Cleaned, run: Movements, laplacian: Floats, config: Config) -> Floats:
    """Return (trials, samples, channels) epochs, without incomplete or oversized ones."""
    reach = int(np.ceil(EPOCH_S * run.recording.rate_hz))
    centres = np.round(run.onsets_s * run.recording.rate_hz).astype(np.int64)
    centres = centres[(centres >= reach) & (centres + reach < len(cleaned.samples_uv))]
    rows = centres[:, None] + np.arange(-reach, reach + 1)
    epochs_uv = cleaned.samples_uv[rows]
    calm = np.ptp(epochs_uv[:, :, laplacian != 0], axis=1).max(axis=1) <= config.mrcp.reject_uv
    return epochs_uv[calm & ~cleaned.lost[rows].any(axis=1)]


def _low_pass(samples_uv: Floats, rate_hz: float) -> Floats:
    corner_hz = min(_LOW_PASS_HZ, 0.45 * rate_hz)
    return zero_phase(signal.butter(2, corner_hz, fs=rate_hz, output="sos"), samples_uv, rate_hz)


def _p_value(times_s: Floats, trials_uv: Floats) -> float:
    """Return the p-value of the largest absolute deflection from baseline, by a sign-flip test."""
    baselines_uv = trials_uv[:, in_baseline(times_s)].mean(axis=1, keepdims=True)
    swings_uv = trials_uv[:, abs(times_s) <= PN_WITHIN_S] - baselines_uv
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_PERMUTATIONS, len(trials_uv)))
    by_chance = abs(signs @ swings_uv).max(axis=1)
    return float((1 + (by_chance >= abs(swings_uv.sum(axis=0)).max()).sum()) / (1 + _PERMUTATIONS))


def _polarity(
    times_s: Floats, mrcp_uv: Floats, stated: bool | None, p_value: float
) -> tuple[bool, tuple[str, ...]]:
    """Return whether to flip the signal, and any warnings for the user."""
    if p_value >= SIGNIFICANCE:
        return bool(stated), (no_mrcp(p_value),)
    return choose_polarity(times_s, mrcp_uv, stated)


def choose_polarity(
    times_s: Floats, mrcp_uv: Floats, stated: bool | None
) -> tuple[bool, tuple[str, ...]]:
    """Return whether to flip the average, and any warnings for the user.

    A stated polarity is obeyed even if it looks wrong. An unknown one is inferred from the average.
    """
    if not looks_inverted(times_s, -mrcp_uv if stated else mrcp_uv):
        return bool(stated), ()
    if stated is None:
        return True, (f"{INVERTED} It was flipped; --polarity inverted or normal settles this.",)
    other = "normal" if stated else "inverted"
    return stated, (f"{INVERTED} Check the wiring, and try --polarity {other}.",)


def no_mrcp(p_value: float) -> str:
    """Return the warning for an average that cannot be told from noise."""
    return (
        f"No MRCP is visible: noise could give this average (p = {p_value:.2g}). "
        "Check Cz and the movement times, and record more movements."
    )
