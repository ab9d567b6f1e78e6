"""Pushing a recording through the engine, as fast as the machine allows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from bcid.arrays import Bools, Floats, Ints
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.dsp.hops import HopCutter
from bcid.dsp.quality import Quality
from bcid.errors import InputError
from bcid.loop.engine import Engine
from bcid.loop.inputs import Arm, Clear, PulseDone, Readiness
from bcid.loop.interlock import State
from bcid.loop.pipeline import Decision, Pipeline
from bcid.loop.policies.cued import CuedPolicy
from bcid.protocols.cue import Cue
from bcid.protocols.player import Player
from bcid.protocols.timeline import Timeline
from bcid.recording import grid, pieces
from bcid.recording.recording import MARKER_S, TRIAL_S, Recording
from bcid.therapies.cued import CUED

_ENOUGH_DECIDED = 0.9
_NO_OUTPUT = ("The decoder gives no finite output.", "Check the file's --unit, or train again.")


@dataclass(frozen=True)
class Trace:
    """The engine's outputs, with one row for each hop."""

    times_s: Floats
    quality: Ints
    values: Floats  # (hops, outputs); NaN where there was no decision
    scores: Floats  # a classifier's score for cued therapy; NaN where there was no decision
    signals: Floats  # (hops, the policy's signals)
    rpm: Floats
    pulses_s: Floats
    warnings: tuple[str, ...] = ()

    @property
    def decided(self) -> Bools:
        return ~np.isnan(self.values[:, 0])

    @property
    def starts_s(self) -> Floats:
        return self.times_s[np.diff(self.rpm > 0, prepend=False) & (self.rpm > 0)]


def present_blocks(recording: Recording, task: str = "") -> Iterator[tuple[Ints, Floats]]:
    """Yield the indices and samples of the rows that were not lost, as a source delivers them."""
    for start, samples_uv in pieces.pieces(recording.samples_uv, task):
        rows = np.flatnonzero(~grid.lost_rows(samples_uv))
        yield start + rows, samples_uv[rows]


def play(
    recording: Recording,
    model: Model,
    config: Config,
    armed: bool = False,
    cues: Sequence[Cue] | None = None,
) -> Trace:
    """Decode every hop. With `armed`, also issue the cues and keep the outputs live.

    `cues` are issued in place of the recording's own, whether or not it is armed.

    Armed playback stands for a session with no late decision, whose operator clears every fault
    and arms as soon as possible. It blanks the signal after each pulse, as a session does.
    """
    return Playback(recording, model, config, armed, cues).whole()


class Playback:
    """One run of a recording through the engine. It takes the arguments of `play`.

    The recording's samples may be a lazy array. Call `traces` or `whole`, once.
    """

    def __init__(
        self,
        recording: Recording,
        model: Model,
        config: Config,
        armed: bool = False,
        cues: Sequence[Cue] | None = None,
    ) -> None:
        recording = recording.only(model.channels)
        if recording.rate_in_doubt and not np.isclose(recording.rate_hz, model.rate_hz):
            raise InputError(
                f"The model is for {model.rate_hz:g} Hz; {recording.name} is read at "
                f"{recording.rate_hz:g} Hz, which is in doubt.",
                "Give its true rate with --rate.",
            )
        if cues is None and not armed:  # Only the outputs are wanted, and no therapy changes them.
            config = config.updated(therapy={"name": ""}) if config.therapy.name else config
        if cues is None:
            cues = recording.as_cues() if armed else ()
        self._recording, self._model, self._armed = recording, model, armed
        self._player = Player(Timeline("", tuple(cues), recording.duration_s))
        self._engine = Engine(recording.stream, config, model)
        self._engine.apply(Readiness(controller=True, recorder=True))

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings about the whole run, once it has ended."""
        engine = self._engine
        return (*_few_decisions(engine, self._recording, self._model), *engine.pipeline.warnings)

    def traces(self, task: str = "") -> Iterator[Trace]:
        """Yield the trace in consecutive parts. A named task reports its progress."""
        blocks = present_blocks(self._recording, task)
        decisions = chain.from_iterable(self._engine.decide(*block) for block in blocks)
        hops = max(1, pieces.PIECE_ROWS // self._engine.hop_samples)
        while len((trace := self._act(islice(decisions, hops))).times_s) == hops:
            yield trace
        yield trace

    def whole(self) -> Trace:
        """Return the whole trace, with the warnings."""
        parts = [vars(trace) for trace in self.traces()]
        names = [name for name in parts[0] if name != "warnings"]
        joined = {name: np.concatenate([part[name] for part in parts]) for name in names}
        return Trace(**joined, warnings=self.warnings)

    def _act(self, decisions: Iterator[Decision]) -> Trace:
        engine, due, undecided = self._engine, self._player.due, [np.nan] * len(self._model.outputs)
        heads, values, signals, pulses_s = [], [], [], []
        for decision in decisions:
            command = engine.act(decision, on_time=True)
            heads.append((decision.time_s, decision.quality, engine.rpm, decision.score))
            values.append(undecided if decision.values is None else decision.values.tolist())
            signals.append(command.signals)
            if command.pulse:
                pulses_s.append(command.pulse.at_s or decision.time_s)
                engine.apply(PulseDone(pulses_s[-1], "sham" if command.pulse.sham else "fired"))
            for cue in due(engine.time_s):
                engine.apply(cue)
            if self._armed and engine.interlock.state is not State.ARMED:
                engine.apply(Clear())
                engine.apply(Arm(override_chance=True))
        times_s, quality, rpm, scores = np.reshape(heads, (-1, 4)).T
        return Trace(
            times_s,
            quality.astype(np.int64),
            np.reshape(values, (len(heads), len(undecided))),
            scores,
            np.reshape(signals, (len(heads), len(engine.signals))),
            rpm,
            np.array(pulses_s),
        )


def play_trials(
    recording: Recording, model: Model, config: Config, name: str
) -> tuple[Trace, Bools]:
    """Decode every hop, taking each event of this name as an imagery trial of cued therapy.

    Return the trace, and which hops answered a trial.
    """
    trace = trial_playback(recording, model, config, name).whole()
    return trace, answered(trace)


def trial_playback(recording: Recording, model: Model, config: Config, name: str) -> Playback:
    """Return a playback that takes each event of this name as an imagery trial of cued therapy.

    An event that only marks an onset is given the length of the therapy's own trials.
    """
    recording.require_event(name)
    cues = [
        Cue(name, onset_s, duration_s if duration_s > MARKER_S else TRIAL_S, "imagine")
        for onset_s, duration_s, event_name in sorted(recording.events)
        if event_name == name
    ]
    config = config.updated(therapy={"name": CUED.name, "sham": False})
    return Playback(recording, model, config, cues=cues)


def answered(trace: Trace) -> Bools:
    """Return which hops of a trace of cued therapy answered a trial."""
    return np.asarray(trace.signals[:, CuedPolicy.signals.index("answer")] == 1)


def _few_decisions(engine: Engine, recording: Recording, model: Model) -> Iterator[str]:
    """Yield a warning if many of the hops that could have had a decision have none."""
    possible = engine.hops - engine.pipeline.opening_hops
    if possible <= 0:
        yield (
            f"The file lasts {recording.duration_s:.1f} s, which leaves no time for a decision "
            f"after settling and a window of {model.window_s:g} s. Use a longer recording."
        )
    elif engine.decisions < _ENOUGH_DECIDED * possible:
        cause, remedy = engine.pipeline.diagnosis.commonest() or _NO_OUTPUT
        share = engine.decisions / possible
        yield f"Only {share:.0%} of the hops after settling have a decision. {cause} {remedy}"


def condition(
    recording: Recording, config: Config, out: Floats | None = None
) -> Iterator[tuple[int, Floats, Bools]]:
    """Yield the signal as a decoder gets it, for training: (first index, samples, trusted).

    Each item is an unbroken stretch of repaired samples, at whose start the filters settle afresh.
    A window may be used if all its samples are trusted. The stretches are views of `out`, if given,
    which has the shape of the recording's samples.
    """
    pipeline = Pipeline(recording.stream, config, None, recording.channels)
    hop_samples = config.loop.hop_samples(recording.rate_hz)
    cutter = HopCutter(hop_samples, len(recording.channels))
    repaired_uv = np.empty(recording.samples_uv.shape) if out is None else out
    start, stop, trusted = 0, 0, []
    for hop in chain.from_iterable(cutter.cut(*block) for block in present_blocks(recording)):
        trusted.append(pipeline.step(hop).quality is Quality.GOOD)
        stop = hop.start + hop_samples
        repaired_uv[hop.start : stop] = pipeline.conditioner.samples_uv
        if pipeline.conditioner.broken:
            if any(trusted):
                yield start, repaired_uv[start:stop], np.repeat(trusted, hop_samples)
            start, trusted = stop, []
    if any(trusted):
        yield start, repaired_uv[start:stop], np.repeat(trusted, hop_samples)
