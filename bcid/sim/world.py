"""Everything on the far side of the two serial ports. It keeps no time of its own."""

from dataclasses import dataclass, replace

from bcid.arrays import Floats
from bcid.config import Config
from bcid.protocols.cue import Cue
from bcid.sim.controller import SimulatedController
from bcid.sim.cyton import CytonEmulator
from bcid.sim.participant import Participant, Tape
from bcid.sim.signals import Body, Head
from bcid_drivers.cyton import PACKET_RATE_HZ

_BLOCK_S = 0.04


@dataclass(frozen=True)
class Scene:
    config: Config
    tape_uv: Floats | None = None  # samples at the board's rate, in place of the participant


class World:
    def __init__(self, scene: Scene) -> None:
        source, settings = scene.config.source, scene.config.simulation
        self._rate_hz = PACKET_RATE_HZ / (2 if source.daisy else 1)
        head = Head(source.names, self._rate_hz, round(_BLOCK_S * self._rate_hz), settings)
        self.body = Body()
        self.signal: Participant | Tape = (
            Participant(head, self.body, source.inverted)
            if scene.tape_uv is None
            else Tape(scene.tape_uv, head.block_samples)
        )
        self.board = CytonEmulator(self.signal, source.daisy, settings.board_drift)
        self.controller = SimulatedController(settings.seed, settings.cadence_sensor)
        self._pulses = 0
        self._origin_s = 0.0

    def show(self, cue: Cue) -> None:
        """The participant sees a cue, whose time counts from the start of the stream."""
        self.body.cue = replace(cue, onset_s=cue.onset_s + self._origin_s)

    def advance(self, now_s: float) -> None:
        self.controller.advance(now_s)
        exerciser = self.controller.exerciser
        self.body.cadence_rpm, self.body.crank_turns = exerciser.cadence_rpm, exerciser.turns
        time_s = self.signal.samples / self._rate_hz
        if exerciser.pulses != self._pulses:
            self._pulses = exerciser.pulses
            self.body.pulses_s = [*self.body.pulses_s[-3:], time_s]
        if not self.board.streaming:
            self._origin_s = time_s
        self.board.advance(now_s)
