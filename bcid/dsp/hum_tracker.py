"""Following mains hum from hop to hop, by least squares on the differences between samples."""

import cmath
import math

import numpy as np

from bcid.arrays import Bools, Floats

STRAY_HZ = 1.5  # The grid and the amplifier's clock together can move the frequency this far.
_FIRST_FITS = 6
_LEAST_KNOWN = 0.25  # A fit needs this share of the window's samples.
_ORDERS = np.array([1, 2, 3])  # These harmonics are subtracted.
_HARMONICS_MEMORY_S = 3.0
_OUTLIER_SIZES = 8.0  # An error this many times a channel's mean error is a spike or a step.
_REFITS = 4


class HumTracker:
    """Follows the hum's phase and frequency, and its size on each channel.

    The fundamental is fitted to the last 0.4 s. A harmonic can alias into the EEG's
    own bands (100 Hz to 25 Hz with the Daisy), so harmonics are locked to the fundamental's phase
    and averaged over seconds, which takes next to none of the EEG with them.
    """

    def __init__(self, frequency_hz: float, rate_hz: float, length: int, channels: int) -> None:
        self.frequency_hz = self._found_hz = frequency_hz
        self.rms_uv = np.zeros(channels)
        self.age_s = 0.0
        self._rate_hz = rate_hz
        # The phase is that of the window's middle, where an error of frequency has no effect.
        self._phase = 0.0
        self._radians_per_hz = 2 * np.pi * (np.arange(length + 1) - length / 2) / rate_hz
        self._phasors_uv = np.zeros(channels, complex)
        self._total_uv = 0.0
        self._harmonics = np.zeros((2 * len(_ORDERS) - 2, channels))  # per µV of _total_uv
        self._gram = np.zeros((len(self._harmonics),) * 2)
        self._moments = np.zeros_like(self._harmonics)

    def lock_on(self, changes_uv: Floats, known: Bools) -> None:
        """Refine the first estimate, in which the frequency and the harmonics bias each other."""
        for _ in range(_FIRST_FITS):
            self._fit(changes_uv, known, keep=0.0)

    def fit(self, changes_uv: Floats, known: Bools, elapsed_s: float) -> None:
        """Fit the window's differences. With too few of them, the hum goes on as it was."""
        if np.count_nonzero(known) >= _LEAST_KNOWN * len(known):
            self._fit(changes_uv, known, keep=math.exp(-elapsed_s / _HARMONICS_MEMORY_S))

    def advance(self, hop_samples: int) -> Floats:
        """Return the hum in the window's newest `hop_samples`, and move on by as many."""
        hop_s = hop_samples / self._rate_hz
        self.age_s += hop_s
        fundamental_uv = self._phasors_uv.view(float).reshape(-1, 2).T
        sizes_uv = np.concatenate([fundamental_uv, self._total_uv * self._harmonics])
        hum_uv = self._waves(self._radians_per_hz[-hop_samples:]) @ sizes_uv
        self._phase = (self._phase + 2 * math.pi * self.frequency_hz * hop_s) % (2 * math.pi)
        return hum_uv

    def _waves(self, radians_per_hz: Floats) -> Floats:
        return sinusoids((self._phase + self.frequency_hz * radians_per_hz)[:, None] * _ORDERS)

    def _fit(self, changes_uv: Floats, known: Bools, keep: float) -> None:
        waves = self._waves(self._radians_per_hz)
        changes = (waves[1:] - waves[:-1]) * known[:, None]
        fundamental, harmonics = changes[:, :2], changes[:, 2:]
        expected_uv = harmonics @ (self._total_uv * self._harmonics)
        projection = _solve(fundamental.T @ fundamental, fundamental.T, 1e-9)
        sizes_uv, errors_uv = _robust_fit(fundamental, projection, changes_uv - expected_uv)
        # One Gauss-Newton step on the frequency, along what a change of the sizes cannot explain.
        slopes = fundamental[:, ::-1] * (-1, 1) * self._radians_per_hz[1:, None]
        implied_uv = projection @ slopes @ sizes_uv
        slopes_uv = slopes @ sizes_uv - fundamental @ implied_uv
        shift_hz = self._shift(np.vdot(slopes_uv, errors_uv) / (np.vdot(slopes_uv, slopes_uv) + 1))
        self._set_amplitudes(sizes_uv - shift_hz * implied_uv)
        residue_uv = errors_uv - shift_hz * slopes_uv + expected_uv
        self._learn_harmonics(harmonics * self._total_uv, residue_uv, keep)

    def _shift(self, wanted_hz: float) -> float:
        """Move the frequency as far as it may go, and return how far that was."""
        earlier_hz, low_hz = self.frequency_hz, self._found_hz - 2 * STRAY_HZ
        high_hz = min(self._found_hz + 2 * STRAY_HZ, self._rate_hz / 2 - 1)
        self.frequency_hz = min(max(earlier_hz + wanted_hz, low_hz), high_hz)
        return self.frequency_hz - earlier_hz

    def _set_amplitudes(self, sizes_uv: Floats) -> None:
        """Take the new amplitudes, and move the phase shift that they share into `_phase`."""
        phasors_uv = sizes_uv[0] + 1j * sizes_uv[1]
        turn = cmath.phase(np.vdot(phasors_uv, self._phasors_uv))
        self._phase += turn
        self._phasors_uv = phasors_uv * cmath.rect(1, turn)
        self.rms_uv = np.abs(phasors_uv) / math.sqrt(2)
        self._total_uv = math.sqrt(self.rms_uv @ self.rms_uv)

    def _learn_harmonics(self, regressors: Floats, residue_uv: Floats, keep: float) -> None:
        self._gram = keep * self._gram + regressors.T @ regressors
        self._moments = keep * self._moments + regressors.T @ residue_uv
        self._harmonics = _solve(self._gram, self._moments, 1e-4)


def sinusoids(phases: Floats) -> Floats:
    """Return the cosine and the sine of each column, side by side."""
    return np.exp(1j * phases).view(float)


def _solve(gram: Floats, moments: Floats, ridge: float) -> Floats:
    """Solve normal equations. The ridge settles waves that alias onto the same frequency."""
    return np.linalg.solve(gram + (ridge * gram.trace() + 1e-12) * np.eye(len(gram)), moments)


def _robust_fit(waves: Floats, projection: Floats, changes_uv: Floats) -> tuple[Floats, Floats]:
    """Return the waves' least-squares sizes and the errors, with spikes and steps left out."""
    for _ in range(_REFITS):
        sizes = projection @ changes_uv
        errors_uv = changes_uv - waves @ sizes
        distances_uv = np.abs(errors_uv)
        outliers = distances_uv > _OUTLIER_SIZES * distances_uv.mean(axis=0)
        if not outliers.any():
            break
        changes_uv = changes_uv - errors_uv * outliers
    return sizes, errors_uv * ~outliers
