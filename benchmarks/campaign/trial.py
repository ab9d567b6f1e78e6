"""One armed session on the virtual clock, with the motor running and the stimulator firing."""

import math
import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple
from unittest.mock import patch

import numpy as np

from bcid.config import Config
from bcid.decoders.model import Model
from bcid.loop.inputs import Arm
from bcid.loop.records import Record, StateChange
from bcid.protocols.cue import Cue
from bcid.protocols.timeline import Timeline
from bcid.service.rigs import virtual_rig
from bcid.service.session import Plan, Session
from bcid.sim.world import Scene
from bcid.therapies import THERAPIES
from bcid_drivers.cyton import PACKET_BYTES
from benchmarks.campaign.bench import Killed, VirtualRecorder, WatchedBench

STRIKE_FROM_S = 4.2  # By this time the motor has reached any cadence.
STRIKE_WITHIN_S = 1.0
END_S = 11.0  # By this time every brief trouble has passed and the decoder has recovered.

_EAGER = replace(
    THERAPIES["imagery"],
    name="eager",
    model_policy="eager",
    policy="benchmarks.campaign.eager:EagerPolicy",
)
with_eager_policy = partial(patch.dict, THERAPIES, eager=_EAGER)


@dataclass(frozen=True)
class Trouble:
    name: str
    strike: Callable[["Trial"], object]
    # Whether it must stop the motor: always, if EEG drives it, perhaps, or on no account.
    stops: Literal["always", "decoder", "perhaps", "never"]
    faults: tuple[str, ...] = ()  # Alone, it latches one of these; "" allows no fault.
    known_after_s: float = 0.0  # It counts as a trouble only once it has lasted this long.
    needs_sensor: bool = False
    needs_quadrature: bool = False


class Request(NamedTuple):
    """The time at which the engine allowed a pulse, and the time at which it should fire."""

    asked_s: float
    due_s: float


class Trial:
    """One run. Its seed picks the cadence, the policy, and each trouble's time and size."""

    def __init__(self, model: Model, troubles: Sequence[Trouble], seed: int, folder: Path) -> None:
        self.troubles = troubles
        self.folder = folder
        self.random = random.Random(seed)
        self.cued = self.random.random() < 0.3
        self.struck_s: dict[str, float] = {}
        self.afterwards: list[Callable[[], object]] = []
        self.requests: list[Request] = []
        self.faulted_s = self.ended_s = math.inf
        self.samples_read = 0.0  # while the session ran, and the disk could have taken them
        self._streaming = True
        config = self._configure()
        self.rpm = config.motor.rpm
        noise_uv = np.random.default_rng(seed).normal(0, 10, (round(250 * (END_S + 9)), 8))
        self.bench = WatchedBench(Scene(config, noise_uv))
        self.world = self.bench.world
        with with_eager_policy():
            self.session = self._open_session(model, config)
        self.intercept(self.session.engine, "act", self._note_request)
        self.intercept(self.bench.board_port, "read", self._note_samples)
        self.intercept(self.session.rig.source, "stop", self._note_stop)

    def run(self) -> "Trial":
        end_s = self.bench.now() + END_S
        for trouble in self.troubles:
            delay_s = STRIKE_FROM_S + self.random.uniform(0, STRIKE_WITHIN_S)
            self.bench.after(delay_s, partial(self._strike, trouble))
        self.bench.after(END_S, self.session.stop)
        self.bench.watch_closely_from_s = self.bench.now() + STRIKE_FROM_S - 0.1
        with suppress(Killed):
            self.session.run()
        self.ended_s = self.bench.now()
        self.world.board.reset()  # Nobody reads it any more, and its stream is costly to simulate.
        while self.bench.now() < end_s:
            with suppress(Killed):
                self.bench.wait(end_s)
        for action in self.afterwards:
            action()
        return self

    @staticmethod
    def intercept(owner: object, method: str, wrapper: Callable[..., Any]) -> None:
        """Send every later call of the method to `wrapper(original, ...)`."""
        setattr(owner, method, partial(wrapper, getattr(owner, method)))

    def _configure(self) -> Config:
        sensor = self.random.random() < 0.5 or any(t.needs_sensor for t in self.troubles)
        quadrature = self.random.random() < 0.5 or any(t.needs_quadrature for t in self.troubles)
        return Config().updated(
            motor={"rpm": self.random.choice([30, 45, 60]), "max_bout_s": 60, "rest_s": 0.5},
            stimulator={"min_interval_s": 1.0},
            simulation={
                "cadence_sensor": sensor,
                "quadrature": quadrature,
                "board_drift": self.random.uniform(-5e-3, 0),
            },
        )

    def _open_session(self, model: Model, config: Config) -> Session:
        ahead = {"pulse_ahead_s": self.random.choice([0.0, 0.3, 0.8])}
        model = model.with_(policy="eager", usable=True, parameters=model.parameters | ahead)
        cues = (Cue("passive", 0.0, 60.0, rpm=config.motor.rpm),) if self.cued else ()
        timeline = Timeline("campaign", cues, 60.0)
        plan = Plan(config, self.folder, model, timeline, arm=Arm(), end_on_fault=False)
        rig = virtual_rig(self.bench, config, outputs=True)
        return Session(plan, rig, [self._note_fault], self._start_recorder)

    def _start_recorder(self, *arguments: Any) -> VirtualRecorder:
        recorder = VirtualRecorder(self.bench, *arguments)
        self.disk = recorder.disk
        return recorder

    def _strike(self, trouble: Trouble) -> None:
        self.struck_s[trouble.name] = self.bench.now()
        trouble.strike(self)

    def _note_request(self, act: Callable[..., Any], decision: Any, on_time: bool) -> Any:
        command, now_s = act(decision, on_time), self.bench.now()
        if command.pulse:
            ahead_s = (command.pulse.at_s or decision.time_s) - decision.time_s
            self.requests.append(Request(now_s, now_s + ahead_s))
        return command

    def _note_samples(self, read: Callable[[], bytes]) -> bytes:
        data = read()
        if self._streaming and self.bench.killed_s == math.inf and not self.disk.full:
            self.samples_read += len(data) / PACKET_BYTES
        return data

    def _note_stop(self, stop: Callable[[], None]) -> None:
        if self.world.board_cable.plugged:
            self.bench.board_port.read()  # what had arrived, and was left unread, counts as missing
        self._streaming = False
        stop()

    def _note_fault(self, record: Record) -> None:
        if isinstance(record, StateChange) and record.fault:
            self.faulted_s = self.bench.now()
