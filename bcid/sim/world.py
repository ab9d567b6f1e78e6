"""The simulated devices and participant behind the two serial ports. The caller sets the time."""

from dataclasses import dataclass, replace

from bcid.arrays import Floats
from bcid.config import Config
from bcid.config.document import validate
from bcid.protocols.cue import Cue
from bcid.sim.cable import Cable
from bcid.sim.controller import SimulatedController
from bcid.sim.cyton import CytonEmulator, Signal
from bcid.sim.participant import Participant, Tape
from bcid.sim.radio import Radio
from bcid.sim.signals import Body, Head
from bcid.sim.trigger_box import SimulatedTriggerBox
from bcid_drivers.cyton import PACKET_RATE_HZ
from bcid_drivers.trigger_box import TriggerCodes

_BLOCK_S = 0.04
_EMULATED_SOURCE_KEYS = {"board", "driver", "channels", "gain", "inverted", "max_impedance_kohm"}


def emulated(config: Config) -> Config:
    """Return the settings with emulated devices in place of the real ones, and no addresses."""
    source, controller = config.source, config.controller
    data = config.model_dump(exclude_unset=True)
    data["source"] = source.model_dump(exclude_unset=True, include=_EMULATED_SOURCE_KEYS)
    data["controller"] = controller.model_dump(exclude_unset=True, exclude={"port", "settings"})
    if not source.is_cyton:
        data["source"]["board"] = "cyton-daisy" if len(source.channels) > 8 else "cyton"
    if not controller.is_own:
        data["controller"]["kind"] = "bcid"
    return validate(Config, data, "The simulated rig")


@dataclass(frozen=True)
class Scene:
    """The settings of a simulation, from which any real device is removed."""

    config: Config
    tape_uv: Floats | None = None  # samples at the board's rate, played in place of the participant

    def __post_init__(self) -> None:
        object.__setattr__(self, "config", emulated(self.config))


class Electrodes:
    """A Signal in which channels can be made to rail or go flat."""

    def __init__(self, signal: Signal) -> None:
        self._signal = signal
        self._stuck_uv: dict[int, float | None] = {}

    def stick(self, channel: int, level_uv: float | None = None) -> None:
        """Hold a channel at `level_uv`, or by default at its current level."""
        self._stuck_uv[channel] = level_uv

    def unstick(self) -> None:
        self._stuck_uv.clear()

    def read(self) -> Floats | None:
        samples_uv = self._signal.read()
        if samples_uv is not None and self._stuck_uv:
            samples_uv = samples_uv.copy()
            for channel, level_uv in self._stuck_uv.items():
                level_uv = float(samples_uv[0, channel]) if level_uv is None else level_uv
                samples_uv[:, channel] = self._stuck_uv[channel] = level_uv
        return samples_uv


class World:
    """The participant, the Cyton with its radio, the controller and their cables."""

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
        self.electrodes = Electrodes(self.signal)
        self.board = CytonEmulator(self.electrodes, source.daisy, settings.board_drift)
        self.radio = Radio(self.board, settings.seed)
        self.controller = SimulatedController(
            settings.seed, settings.cadence_sensor, quadrature=settings.quadrature
        )
        outputs = scene.config.controller
        codes = TriggerCodes(bytes(outputs.on_code), bytes(outputs.off_code))
        self.trigger_box = SimulatedTriggerBox(codes)
        self.board_cable = Cable(self.radio)
        self.controller_cable = Cable(
            self.controller if outputs.kind == "bcid" else self.trigger_box
        )
        self._pace = 1 + settings.board_drift
        self._pulses = 0

    @property
    def _origin_s(self) -> float:
        """Return the start of the current or next stream, in the participant's signal time."""
        samples = self.board.first_sample if self.board.streaming else self.signal.samples
        return samples / self._rate_hz

    def show(self, cue: Cue) -> None:
        """Show the participant a cue, whose onset counts from the start of the stream."""
        self.body.cue = replace(cue, onset_s=cue.onset_s + self._origin_s)

    def advance(self, now_s: float) -> None:
        self.controller.advance(now_s)
        self.trigger_box.now_s = now_s
        exerciser = self.controller.exerciser
        self.body.cadence_rpm = exerciser.cadence_rpm
        time_s = self.signal.samples / self._rate_hz
        exerciser.pushed_rpm = self.body.pushed_rpm
        if (pulses := exerciser.pulses + self.trigger_box.pulses) != self._pulses:
            self._pulses = pulses
            rose_s = self.controller.pulse_rose_s if exerciser.pulses else self.trigger_box.rose_s
            at_s = self._origin_s + (rose_s - self.board.first_packet_s) * self._pace
            # A pulse cannot fall inside EEG that has been generated already.
            self.body.pulses_s = [*self.body.pulses_s[-3:], max(time_s, at_s)]
        self.radio.advance(now_s)
        self.board_cable.advance(now_s)
        self.controller_cable.advance(now_s)
