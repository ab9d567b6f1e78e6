"""Cued leg movements, and the slow potentials over the leg area that slightly precede them."""

import math

import numpy as np

from bcid import montage
from bcid.arrays import Floats
from bcid.protocols.cue import Cue
from bcid.sim.signals import Body, Head

GONIOMETERS = ("hip", "knee")  # A channel with one of these names carries that joint's flexion.
UV_PER_DEG = 100.0
_REST_DEG = np.array([60.0, 70.0])
# Each task has the hip's and the knee's range in degrees, and its default cycles per minute.
_MOVEMENTS = {
    "pedal": ((-35.0, -45.0), 45.0),
    "knee": ((0.0, -60.0), 25.0),
    "step": ((25.0, 35.0), 20.0),
    "raise": ((30.0, -40.0), 10.0),
    "lower": ((30.0, -40.0), 10.0),
}
_REACTION_S = 0.3
_LEAD_S = 0.15  # The cortex leads the leg by this long.
_LAG_S = 0.2
_PACE_SPREAD = 0.1  # the relative standard deviation of the pace between cues
_SUSTAINED_UV = -25.0
_RHYTHMIC_UV = -8.0


class Movement:
    """A Part with a negative shift at Cz that grows with the pace, and a wave in each cycle."""

    def __init__(self, head: Head, generator: np.random.Generator) -> None:
        self._generator = generator
        self._block_s = head.block_samples / head.rate_hz
        self._patterns = np.array([head.spread("Cz", 0.22), head.spread("CP1", 0.3)])
        keys = [montage.key(name) for name in head.channels]
        self._wiring = UV_PER_DEG * np.equal.outer(GONIOMETERS, keys)
        self._cue: Cue | None = None
        self._pace = 1.0
        self._usual_rpm = 1.0
        self._intended_rpm = 0.0
        self._leg_rpm = 0.0
        self._turns = 0.0
        self._range_deg = np.zeros(2)
        self._last = np.array([0.0, 0.0, *_REST_DEG])
        self.angles_deg = np.empty((0, 2))  # (samples, 2): the hip and knee in the latest block

    def generate(self, times_s: Floats, body: Body) -> Floats:
        self._move(body.cue_at(times_s[0]), times_s[0])
        body.pushed_rpm = self._leg_rpm if self._pedalled else 0.0
        if self._cue is None:  # The leg has not moved yet, and in most sessions never does.
            self.angles_deg = _REST_DEG + np.zeros((len(times_s), 2))
            return self.angles_deg @ self._wiring
        # A slow lift takes as much effort as pedalling, so each task has its own usual pace.
        effort = self._intended_rpm / self._usual_rpm
        ahead = 2 * math.pi * (self._turns + self._leg_rpm / 60 * _LEAD_S)
        flexed = (1 - math.cos(2 * math.pi * self._turns)) / 2
        potentials = [_SUSTAINED_UV * effort, _RHYTHMIC_UV * effort * math.sin(ahead)]
        now = np.array([*potentials, *(_REST_DEG + flexed * self._range_deg)])
        shares = np.arange(1, len(times_s) + 1)[:, None] / len(times_s)
        block, self._last = self._last + shares * (now - self._last), now
        self.angles_deg = block[:, 2:]
        return block[:, :2] @ self._patterns + self.angles_deg @ self._wiring

    @property
    def _pedalled(self) -> bool:
        return self._cue is not None and self._cue.task == "pedal"

    def _move(self, cue: Cue | None, time_s: float) -> None:
        wanted_rpm, range_deg = 0.0, (0.0, 0.0)
        if cue and cue.task in _MOVEMENTS:
            if cue != self._cue:
                self._begin(cue)
            range_deg, self._usual_rpm = _MOVEMENTS[cue.task]
            if time_s > cue.onset_s + _REACTION_S or cue.task == "lower":
                wanted_rpm = (cue.task_rpm or self._usual_rpm) * self._pace
        follow = 1 - math.exp(-self._block_s / _LAG_S)
        self._intended_rpm += follow * (wanted_rpm - self._intended_rpm)
        self._leg_rpm += (1 - math.exp(-self._block_s / _LEAD_S)) * (
            self._intended_rpm - self._leg_rpm
        )
        self._range_deg += follow / 2 * (range_deg - self._range_deg)
        self._turns += self._leg_rpm / 60 * self._block_s
        if cue and cue.task in ("raise", "lower"):  # Each is half a cycle.
            self._turns = min(self._turns, 0.5 if cue.task == "raise" else 1.0)

    def _begin(self, cue: Cue) -> None:
        self._cue = cue
        self._pace = 1 + _PACE_SPREAD * float(np.clip(self._generator.standard_normal(), -2, 2))
        # A raise or a lowering starts from where the leg is, even if the last was not finished.
        height = min(self._turns % 1, 1 - self._turns % 1)
        self._turns = {"raise": height, "lower": 1 - height}.get(cue.task, 0.0)
