"""Mu and beta rhythms. Over the leg area they weaken with imagery, and with passive pedalling."""

import numpy as np

from bcid.arrays import Floats
from bcid.dsp.filters import HopFilter
from bcid.protocols.cue import Cue
from bcid.sim.signals import Body, Head

AREAS = ("Cz", "C3", "C4", "POz")  # The leg area comes first.
# Each band is (centre in Hz, width in Hz, RMS in µV).
_BANDS = ((11.0, 3.0, 9.0), (21.0, 7.0, 6.0))
_REACTION_S = 0.3
_LAG_S = 0.25
_FULL_PASSIVE_RPM = 30.0
_SLOW_RPM = 30.0


class Rhythms:
    """A Part with the ideal participant's mu and beta rhythms, at the sources in AREAS."""

    def __init__(self, head: Head, generator: np.random.Generator) -> None:
        self._generator = generator
        self._settings = head.settings
        self._shape = (head.block_samples, len(AREAS))
        self._patterns = np.array([head.spread(area, 0.28) for area in AREAS])
        bank = np.array([resonator(*band, head.rate_hz) for band in _BANDS])
        self._filter = HopFilter(bank, *self._shape)
        self._follow = 1 - np.exp(-head.block_samples / head.rate_hz / _LAG_S)
        self._amplitudes = np.ones(len(AREAS))

    def generate(self, times_s: Floats, body: Body) -> Floats:
        wanted = 1 - self._desynchronisation(times_s[0], body)
        self._amplitudes[0] += self._follow * (wanted - self._amplitudes[0])
        beside = 1 - self._spread(times_s[0], body)
        self._amplitudes[1:3] += self._follow * (beside - self._amplitudes[1:3])
        return (self._sources(times_s) * self._amplitudes) @ self._patterns

    def _sources(self, times_s: Floats) -> Floats:
        """Return each area's rhythms at rest, as (samples, areas)."""
        return self._filter.step(self._generator.standard_normal(self._shape)).sum(axis=0)

    def _response(self, cue: Cue) -> tuple[float, float]:
        """Return the share by which this cue lowers the rhythms, and the reaction time."""
        return self._settings.imagery_erd, _REACTION_S

    def _desynchronisation(self, time_s: float, body: Body) -> float:
        """Return the share by which the leg area's amplitude drops."""
        passive = self._settings.passive_erd * min(1.0, body.cadence_rpm / _FULL_PASSIVE_RPM)
        cue = body.cue_at(time_s)
        if cue is None or cue.task == "rest":
            return max(0.0, passive)
        erd, reaction_s = self._response(cue)
        return max(erd * (time_s > cue.onset_s + reaction_s), passive)

    def _spread(self, time_s: float, body: Body) -> float:
        """Return the fraction by which the amplitude drops at C3 and C4.

        This effect is invented, so that imagined speeds can be told apart at all.
        """
        cue = body.cue_at(time_s)
        if cue is None or cue.task != "imagine":
            return 0.0
        return self._response(cue)[0] * min(1.0, max(0.0, cue.task_rpm / _SLOW_RPM - 1))


def resonator(centre_hz: float, width_hz: float, rms_uv: float, rate_hz: float) -> Floats:
    """Return a band-pass section that turns unit white noise into a rhythm of RMS `rms_uv`."""
    radius = np.exp(-np.pi * width_hz / rate_hz)
    gain = rms_uv * np.sqrt((1 - radius**2) / 2)
    twist = -2 * radius * np.cos(2 * np.pi * centre_hz / rate_hz)
    return np.array([[gain, 0, -gain, 1, twist, radius**2]])
