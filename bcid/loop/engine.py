"""The engine that turns EEG into commands, in live sessions, `decode`, `evaluate` and `verify`."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bcid.arrays import Floats, Ints
from bcid.config import Config
from bcid.decoders import Decoder, build_decoder
from bcid.decoders.model import Model
from bcid.dsp.hops import HopCutter
from bcid.dsp.quality import DEAD_ELECTRODE, Quality
from bcid.errors import InputError
from bcid.loop.bouts import Bouts
from bcid.loop.erd import ErdMeter
from bcid.loop.inputs import Arm, ChangeModel, Fault, Input, Pause, Resume, Speed
from bcid.loop.interlock import Interlock, State
from bcid.loop.pipeline import Decision, Pipeline
from bcid.loop.policies import Intent, Pulse, Tick, build_policy
from bcid.protocols.cue import Cue
from bcid_drivers.source import StreamInfo

SLOWEST_RPM = 5.0  # The operator's change of speed cannot slow the pedals below this cadence.

_DEAD_ELECTRODE_S = 2.0


class Command(NamedTuple):
    rpm: float | None  # With None nothing is sent, and the last command's lease runs on.
    pulse: Pulse | None
    signals: Sequence[float]  # There is one value for each name in Engine.signals.


class Engine:
    """Turns samples into commands. It keeps time by counting samples, and does no I/O.

    For each decision from `decide`, call `act` with the verdict on its deadline. Call `apply`
    only between hops. The same samples, verdicts and inputs always give the same commands.
    """

    def __init__(self, stream: StreamInfo, config: Config, model: Model | None = None) -> None:
        self.stream = stream
        self.hop_samples = config.loop.hop_samples(stream.rate_hz)
        self.hop_s = self.hop_samples / stream.rate_hz
        self.pipeline = Pipeline(stream, config, model)
        self.interlock = Interlock(model, config.stimulator)
        self.policy = build_policy(config, model, self.hop_s) if model else None
        self.outputs = model.outputs if model else ()
        self._erd = ErdMeter(config.neurofeedback, self.pipeline.channels, stream.rate_hz)
        self.signals = (*(self.policy.signals if self.policy else ()), *self._erd.signals)
        self.hops = 0
        self.decisions = 0
        self.cue: Cue | None = None
        self.rpm = 0.0
        self.speed: Speed | None = None
        self.paused = False
        self.finished = False
        self.requested_cue: Cue | None = None  # The policy asks the session to show this cue.
        self._config, self._model = config, model
        self._offered: dict[str, tuple[Model, Decoder]] = {}
        self._cutter = HopCutter(self.hop_samples, len(stream.channels))
        self._bouts = Bouts(config.motor)
        self._late_hops = 0
        self._dead_hops = 0
        self._cue_interrupted = False
        spare_ms = config.motor.lease_ms - config.loop.budget_ms
        self._lapse_after_hops = max(1, math.floor(spare_ms / 1000 / self.hop_s))

    @property
    def time_s(self) -> float:
        """Return the time at the end of the last hop, which is when inputs take effect."""
        return self.hops * self.hop_s

    def offer(self, model: Model, sha256: str) -> None:
        """Build a refitted model's decoder for a later ChangeModel. Any thread may call this."""
        same = ("policy", "rate_hz", "channels", "outputs", "window_s", "inverted")
        if any(getattr(model, key) != getattr(self._model, key, None) for key in same):
            raise InputError(
                "The new model does not fit this session's channels, classes or window.",
                "Stop the session, and start another with it.",
            )
        build_policy(self._config, model, self.hop_s).change_model(model)  # Raise now, not later.
        self._offered[sha256] = model, build_decoder(model, self.hop_samples)

    def apply(self, item: Input) -> None:
        match item:
            case Cue():
                self.cue = item
                self._cue_interrupted &= item.rpm > 0
            case Pause():
                self.cue, self.paused = None, True
            case Resume():
                self.paused = self._cue_interrupted = False
            case Arm():
                self._cue_interrupted = False
            case Speed():
                self.speed = item
            case ChangeModel():
                self._change_model(*self._offered.pop(item.sha256))
        self.interlock.apply(item)
        if self.paused or self.interlock.state is not State.ARMED:
            self._halt()
        if self.policy:
            self.policy.notice(item)

    def decide(self, indices: Ints, samples_uv: Floats) -> Iterator[Decision]:
        """Take samples and their rising indices in the stream, and yield each hop's decision."""
        for hop in self._cutter.cut(indices, samples_uv):
            decision = self.pipeline.step(hop)
            self.hops += 1
            self.decisions += decision.values is not None
            if self.cue and decision.time_s >= self.cue.end_s:
                self.cue = None
            clean = self.pipeline.hop_quality is Quality.GOOD
            self._erd.step(self.pipeline.conditioner.samples_uv, clean, decision.time_s, self.cue)
            self._watch_electrodes(decision.quality)
            yield decision

    def act(self, decision: Decision, on_time: bool) -> Command:
        """Return the policy's command within the safety limits. A late decision gets none."""
        if not on_time:
            self._miss()
            return Command(None, None, (math.nan,) * len(self.signals))
        self._late_hops = 0
        armed = self.interlock.state is State.ARMED
        live = armed and not self.paused
        tick = Tick(decision.time_s, decision.values, self.cue, live, self.rpm, decision.score)
        intent = self.policy.step(tick) if self.policy else Intent()
        self.finished |= intent.finished
        signals = (*intent.signals, *self._erd.values)
        if not live:
            return Command(0.0 if armed else None, None, signals)
        requested_rpm = self._cadence(intent, decision)
        self.rpm = self.driven_rpm(requested_rpm) if requested_rpm else 0.0
        if intent.cue and self.rpm:
            self.requested_cue = intent.cue
        return Command(self.rpm, intent.pulse and self._admit(intent.pulse, decision), signals)

    def driven_rpm(self, requested_rpm: float) -> float:
        """Return the cadence that a request gives, at the operator's speed and within the limit."""
        rpm = min(requested_rpm, self._config.motor.max_rpm)
        if speed := self.speed:
            rpm = max(rpm * speed.rpm / speed.usual_rpm, min(rpm, SLOWEST_RPM))
        return min(rpm, self._config.motor.max_rpm)

    def _change_model(self, model: Model, decoder: Decoder) -> None:
        self.pipeline.change_decoder(decoder, self.hops * self.hop_samples)
        if self.policy:
            self.policy.change_model(model)

    def _cadence(self, intent: Intent, decision: Decision) -> float:
        """Return the cue's own cadence if it has one, or else the policy's within bout limits."""
        cued_rpm = self.cue.rpm if self.cue else 0.0
        if cued_rpm or decision.values is None:
            self._bouts.interrupt(self.time_s)
            return 0.0 if self._cue_interrupted else cued_rpm
        return self._bouts.limit(intent.rpm, self.time_s)

    def _admit(self, pulse: Pulse, decision: Decision) -> Pulse | None:
        """Return the pulse if the interlock allows it, and blank the EEG during its artifact."""
        if decision.values is None:
            return None
        at_s = decision.time_s if pulse.at_s is None else pulse.at_s
        if not self.interlock.admit_pulse(at_s):
            return None
        start = round(at_s * self.stream.rate_hz)
        length = round(self._config.stimulator.blank_ms / 1000 * self.stream.rate_hz)
        self.pipeline.conditioner.repair.blank(start, start + length)
        return pulse

    def _miss(self) -> None:
        """Count a late hop. Once the lease may have run out, end the bout so it cannot restart."""
        self._late_hops += 1
        if self._late_hops >= self._lapse_after_hops:
            self._cue_interrupted |= self.rpm > 0
            self._halt()

    def _halt(self) -> None:
        self.rpm = 0.0
        self._bouts.interrupt(self.time_s)

    def _watch_electrodes(self, quality: Quality) -> None:
        """Tell the interlock what is wrong with the EEG, and fault if an electrode stays dead."""
        if quality is Quality.GOOD:
            self.interlock.signal_problem, self._dead_hops = None, 0
            return
        problem = self.interlock.signal_problem = self.pipeline.diagnosis.latest()
        if quality not in DEAD_ELECTRODE:
            return
        self._dead_hops += 1
        self._cue_interrupted |= self.rpm > 0  # A lead may have caught in the crank.
        lasting = self._dead_hops * self.hop_s >= _DEAD_ELECTRODE_S
        if lasting and self.interlock.state is State.ARMED:
            self.apply(Fault("electrode", problem.cause))
