"""Live event-related desynchronisation: ERD% = 100 (P − P_baseline) / P_baseline."""

import math
import random
from collections.abc import Sequence

import numpy as np

from bcid import montage
from bcid.arrays import Floats
from bcid.config.neurofeedback import Neurofeedback
from bcid.dsp import spatial
from bcid.dsp.ring import Ring
from bcid.protocols.cue import Cue
from bcid.protocols.runs import WARM_UP_CUE

_WINDOW_S = 1.0
_BASELINE_CUES = ("rest", "baseline")
_OPENING_WINDOWS = 20  # These first windows are the baseline of a session without such cues.


def feedback_columns(channels: Sequence[str], settings: Neurofeedback) -> list[int]:
    wanted = {montage.key(name) for name in settings.channels}
    found = [column for column, name in enumerate(channels) if montage.key(name) in wanted]
    return found or list(range(len(channels)))


class Sham:
    """Seeded noise with zero mean and unit variance, which varies as fast as real feedback."""

    def __init__(self, seed: int, step_s: float) -> None:
        self._random = random.Random(seed)
        self._memory = math.exp(-step_s / 2.0)
        self._value = 0.0

    def step(self) -> float:
        innovation = self._random.gauss(0, math.sqrt(1 - self._memory**2))
        self._value = self._memory * self._value + innovation
        return self._value


class ErdMeter:
    """Measures ERD after a common average reference, in 1 s windows that overlap by half."""

    signals = ("erd_percent", "shown_erd_percent")

    def __init__(self, settings: Neurofeedback, channels: Sequence[str], rate_hz: float) -> None:
        self._length = round(_WINDOW_S * rate_hz)
        self._ring = Ring(self._length, len(channels))
        reference = spatial.reference("car" if len(channels) > 2 else "none", channels)
        self._reference = reference[:, feedback_columns(channels, settings)]
        self._fourier = _band_transform(self._length, rate_hz, settings.band_hz)
        self._sham = Sham(settings.seed, _WINDOW_S / 2)
        self._is_sham = settings.sham
        # These count the samples since the last bad one, and since the last window.
        self._clean = self._fresh = 0
        self._baseline_sum, self._baseline_windows = 0.0, 0
        self.values = (math.nan, math.nan)

    def step(self, samples_uv: Floats, clean: bool, time_s: float, cue: Cue | None) -> None:
        self._ring.push(samples_uv)
        self._clean = self._clean + len(samples_uv) if clean else 0
        self._fresh += len(samples_uv)
        if self._fresh < self._length // 2:
            return
        self._fresh -= self._length // 2
        erd = self._measure(time_s, cue) if self._clean >= self._length else math.nan
        # A rest cue that shows the bar gets sham feedback, so that it looks like an imagery cue.
        pretend = self._is_sham or (cue is not None and cue.shape == "bar" and cue.task == "rest")
        self.values = (erd, 25 * self._sham.step() - 15 if pretend else erd)

    def _measure(self, time_s: float, cue: Cue | None) -> float:
        spectrum = self._fourier @ (self._ring.window() @ self._reference)
        power = float(np.vdot(spectrum, spectrum))
        opening = self._baseline_windows < _OPENING_WINDOWS and (cue is None or cue.task == "rest")
        opening &= not (cue and cue.name == WARM_UP_CUE)  # Turning pedals lower the power.
        if opening or (cue and cue.name in _BASELINE_CUES and time_s - cue.onset_s >= _WINDOW_S):
            self._baseline_sum += power
            self._baseline_windows += 1
        if not self._baseline_sum > 0:
            return math.nan
        return 100 * (power * self._baseline_windows / self._baseline_sum - 1)


def _band_transform(length: int, rate_hz: float, band_hz: tuple[float, float]) -> Floats:
    """Return a real matrix that removes the mean, applies a Hann taper and gives the band's DFT."""
    hz = np.fft.rfftfreq(length, 1 / rate_hz)
    terms = np.fft.rfft(np.diag(np.hanning(length)), axis=0)[
        (hz >= band_hz[0]) & (hz <= band_hz[1])
    ]
    matrix = np.vstack([terms.real, terms.imag])
    return matrix - matrix.mean(axis=1, keepdims=True)
