"""Mu and beta rhythms that differ between people, days and trials, and that wax and wane."""

import numpy as np

from bcid.arrays import Floats
from bcid.dsp.filters import HopFilter
from bcid.protocols.cue import Cue
from bcid.sim.signals import Head
from bcid.sim.signals.rhythms import AREAS, Rhythms, resonator
from bcid.sim.signals.slow import BLOCKS_AHEAD, Ahead, Wander

# Each pair is for mu and beta. Spreads of sizes are standard deviations of a logarithm.
_CENTRES_HZ, _WIDTHS_HZ = np.array([10.5, 21.0]), np.array([2.5, 8.0])
_PERSON_HZ, _DAY_HZ = np.array([0.9, 2.0]), np.array([0.3, 0.7])
_SIZES_UV = np.array([4.5, 3.5])
_PERSON_SIZE, _DAY_SIZE = 0.25, 0.15
_WAXING, _WAXING_PERIODS_S = 0.2, (1.5, 12.0)
_DRIFT, _DRIFT_PERIODS_S = 0.1, (60.0, 900.0)
_SOURCE_WIDTH = 0.28
# Sources lie about 1 cm from their standard positions, and shift again from day to day.
_PERSON_SHIFT, _DAY_SHIFT = 0.06, 0.06
# The response to a cue is a multiple of `simulation.imagery_erd`.
_RESPONSE = 0.78
_PERSON_RESPONSE, _DAY_RESPONSE, _TRIAL_RESPONSE = 0.25, 0.1, 0.3
_LAPSE_SHARES = (0.03, 0.2)
_REACTION_S, _REACTION_SPREAD = 0.5, 0.4
_DEEPEST = 0.9


class RealRhythms(Rhythms):
    def __init__(self, head: Head, generator: np.random.Generator) -> None:
        super().__init__(head, generator)
        person, today = head.of_person("rhythms"), head.of_day("rhythms")
        shifts = person.normal(0, _PERSON_SHIFT, (len(AREAS), 2))
        shifts += today.normal(0, _DAY_SHIFT, shifts.shape)
        self._patterns = np.array(
            [head.spread(area, _SOURCE_WIDTH, by) for area, by in zip(AREAS, shifts, strict=True)]
        )
        centres_hz = person.normal(_CENTRES_HZ, _PERSON_HZ) + today.normal(0, _DAY_HZ)
        bands = zip(centres_hz, _WIDTHS_HZ, _SIZES_UV, strict=True)
        bank = np.array([resonator(hz, width, uv, head.rate_hz) for hz, width, uv in bands])
        self._filter = HopFilter(bank, BLOCKS_AHEAD * head.block_samples, len(AREAS))
        shape = (len(bank), len(AREAS))
        self._sizes = person.lognormal(0, _PERSON_SIZE, shape) * today.lognormal(
            0, _DAY_SIZE, shape
        )
        self._waxing = Wander(generator, self._sizes.size, _WAXING_PERIODS_S)
        self._drift = Wander(generator, self._sizes.size, _DRIFT_PERIODS_S)
        self._ahead = Ahead(head, self._make)
        response = person.lognormal(0, _PERSON_RESPONSE) * today.lognormal(0, _DAY_RESPONSE)
        responds = head.settings.participant != "no-response"
        self._usual_erd = head.settings.imagery_erd * _RESPONSE * response * responds
        self._lapse_share = person.uniform(*_LAPSE_SHARES)
        # Trials draw from a generator of their own, so that cues cannot change the noise.
        self._trials = head.of_session("trials")
        self._cue: Cue | None = None
        self._trial = (0.0, 0.0)

    def _sources(self, times_s: Floats) -> Floats:
        return self._ahead.take(times_s)

    def _make(self, times_s: Floats) -> Floats:
        bands = self._filter.step(self._generator.standard_normal((len(times_s), len(AREAS))))
        logs = _WAXING * self._waxing.over(times_s) + _DRIFT * self._drift.over(times_s)
        sizes = self._sizes * np.exp(logs).reshape(-1, *self._sizes.shape)
        return np.einsum("bsa,sba->sa", bands, sizes)

    def _response(self, cue: Cue) -> tuple[float, float]:
        if cue is not self._cue:
            attends = self._trials.random() >= self._lapse_share
            erd = min(_DEEPEST, self._usual_erd * self._trials.lognormal(0, _TRIAL_RESPONSE))
            reaction_s = _REACTION_S * self._trials.lognormal(0, _REACTION_SPREAD)
            self._cue, self._trial = cue, (erd * attends, reaction_s)
        return self._trial
