"""The real-time loop, which feeds the engine, judges each deadline and sends the commands."""

import logging
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from bcid import montage
from bcid.config import Config
from bcid.dsp.indexer import Indexed, Indexer
from bcid.dsp.quality import Quality
from bcid.loop.arrivals import Arrivals
from bcid.loop.deadlines import Deadlines
from bcid.loop.engine import Command, Engine
from bcid.loop.faults import FAULTS, Explanation, ReportedFaultError
from bcid.loop.inbox import Inbox
from bcid.loop.inputs import Clear, Disarm, Fault, Input, Pause, PulseDone, Readiness
from bcid.loop.interlock import State
from bcid.loop.lease import Lease
from bcid.loop.pipeline import Decision
from bcid.loop.records import Applied, Observer, Record, Samples, StateChange, Step
from bcid_drivers.actuator import Actuator, ActuatorFault, PulseReport
from bcid_drivers.clock import Clock, Silence
from bcid_drivers.errors import DeviceError
from bcid_drivers.source import Source

_logger = logging.getLogger(__name__)

_SILENT_S = 2.0  # This is long enough to tell a lost cycle of the counter from a dead board.
_CATCH_UP_S = 5.0  # A decoder that never catches up must not keep a closing session open.
_IDLE_S = 0.02
_LEAD_S = 0.0025  # The loop wakes this long before a hop is due, to read its earlier samples.
_POLL_S = 0.0002
_FRESH_S = 0.004  # The controller's and the recorder's state may be this old when a command leaves.


class Log(Protocol):
    """The session's recorder, which takes every record and never drops one."""

    @property
    def problem(self) -> str | None:
        """Return why the recorder cannot keep up or write, or None if it can."""

    def add(self, record: Record) -> None: ...


class Scheduler:
    """Runs the engine between a source of EEG and an actuator.

    Call `turn` for as long as the session lasts. Only `submit` and `wake` are thread-safe.
    """

    def __init__(
        self,
        engine: Engine,
        config: Config,
        source: Source,
        actuator: Actuator | None,
        clock: Clock,
        log: Log | None,
        observers: Sequence[Observer] = (),
        cues: Callable[[float], Iterable[Input]] = lambda time_s: (),
    ) -> None:
        self.engine = engine
        self.indexer = Indexer(source.info.rate_hz, source.info.counter_period)
        self.deadlines = Deadlines(engine.hop_s)
        self.source_failed = False
        self._config = config
        self._source = source
        self._actuator = actuator
        self._clock = clock
        self._log = log
        self._observers = observers
        self._cues = cues
        self._arrivals = Arrivals(source.info.rate_hz, config.loop.budget_ms, self.indexer.clock)
        columns = montage.find_channels(
            engine.pipeline.channels, source.info.channels, source.info.device
        )
        self._lease = Lease(config, source.info.rate_hz, columns)
        self._inbox = Inbox(clock)
        self._state = State.DISARMED
        self._readiness = Readiness(controller=False, recorder=False)
        self._silence = Silence()
        self._checked_s = -math.inf
        if actuator:
            actuator.begin()
        # Only bcid's own controller has cautions, such as the protection that its firmware lacks.
        self.warnings = [" ".join(caution) for caution in getattr(actuator, "cautions", ())]
        for warning in self.warnings:
            _logger.warning(warning)

    def submit(self, item: Input) -> None:
        """Apply this input before the next hop."""
        self._inbox.put(item)

    def wake(self) -> None:
        self._inbox.wake()

    def turn(self) -> None:
        """Sleep until an input, a reply or a hop is due, and then handle all that are waiting."""
        self._wait()
        self._take_inputs()
        if self._clock.now() - self._checked_s < _FRESH_S:
            self._poll_source()  # The checks have only just been made, so a command goes first.
            self._check_devices()
        else:
            self._check_devices()
            self._poll_source()

    def close(self) -> None:
        """Disarm, and pass on the inputs and samples that were still held back."""
        self._inbox.close()
        self._apply(Disarm())
        self._take_inputs()
        if self._state is State.FAULT and self.indexer.clock.started:
            self._catch_up()
        if held := self.indexer.flush():
            self._process(held)
        self._poll_actuator()

    def _catch_up(self) -> None:
        """Read the EEG that a fault left unread, and any that arrives while that is decoded."""
        until_s = self._clock.now() + _CATCH_UP_S
        while (began_s := self._clock.now()) < until_s:
            self._poll_source()
            if self._clock.now() - began_s < self.engine.hop_s:
                return

    def _wait(self) -> None:
        """Sleep through most of the hop, since no decision can be made before its last sample."""
        now_s = self._clock.now()
        readable = [self._inbox.wake_fd]
        if self._actuator and (descriptor := self._actuator.fileno()) is not None:
            readable.append(descriptor)
        last = (self.engine.hops + 1) * self.engine.hop_samples - 1
        early_s = self.indexer.clock.due_s(last) - now_s if self.indexer.clock.started else 0.0
        if self.source_failed:
            sleep_s = _IDLE_S
        elif early_s > _LEAD_S + _POLL_S:
            sleep_s = min(early_s - _LEAD_S, self.engine.hop_s)
        elif (descriptor := self._source.fileno()) is not None:
            readable.append(descriptor)
            sleep_s = _IDLE_S
        else:
            sleep_s = min(max(_POLL_S, early_s, -early_s / 4), _IDLE_S / 4)
        until_s = now_s + sleep_s
        self._clock.wait(
            min(until_s, self._actuator.wake_s) if self._actuator else until_s, readable
        )

    def _take_inputs(self) -> None:
        for item in self._inbox.take():
            self._apply(item)

    def _check_devices(self) -> None:
        self._checked_s = self._clock.now()
        self._poll_actuator()
        self._check_readiness()

    def _poll_actuator(self) -> None:
        for report in self._actuator.poll() if self._actuator else ():
            if isinstance(report, ActuatorFault):
                self._fail(*report)
            elif isinstance(report, PulseReport):
                self._apply(PulseDone(self._stream_time_s(report.time_s), report.outcome))
            elif self.indexer.clock.started:
                self._publish(report._replace(time_s=self._stream_time_s(report.time_s)))

    def _check_readiness(self) -> None:
        problem = self._log.problem if self._log else None
        if problem:
            self._fail("recorder", problem)
        controller = self._actuator is not None and self._actuator.ready
        recorder = self._log is not None and not problem
        readiness = Readiness(controller, recorder, *self._timing_problem() or ("", ""))
        if readiness != self._readiness:
            self._readiness = readiness
            self._apply(readiness)
        if self._state is State.ARMED and (wrong_rate := self._arrivals.wrong_rate):
            self._fail("wrong_rate", wrong_rate.cause)

    def _timing_problem(self) -> Explanation | None:
        """Return why the EEG cannot be acted on in time, if it cannot."""
        known = self._arrivals.wrong_rate or self._arrivals.bursts
        return known or (FAULTS["deadlines"] if self.deadlines.sustained else None)

    def _poll_source(self) -> None:
        if self.source_failed:
            return
        asked_s = self._clock.now()
        try:
            block = self._source.read()
        except ReportedFaultError as error:
            self.source_failed = True
            self._fail(error.fault.code, error.fault.detail, error.fault.remedy)
            return
        except DeviceError as error:
            self.source_failed = True
            self._fail("board_unplugged", error.cause)
            return
        if block is None:
            self._arrivals.nothing_at(asked_s)
            if self._silence.length_s(self._clock.now()) > _SILENT_S:
                self._fail("board_silent")
            return
        self._silence.reset()
        if indexed := self.indexer.push(block.counters, block.samples_uv, block.arrival_s):
            self._arrivals.add(indexed[0], self._clock.now())
            if self._actuator:
                self._lease.watch(indexed[1])
            self._process(indexed)

    def _process(self, indexed: Indexed) -> None:
        if self._log:
            self._log.add(Samples(*indexed))
        if not self.engine.hops:
            self._issue_cues()
        on_time = True
        read_s = self._clock.now()
        for decision in self.engine.decide(*indexed):
            on_time = self._act(decision, read_s)
            self._issue_cues()
            self._take_inputs()  # A stop must not wait for a backlog of hops.
            if not on_time:
                self._poll_actuator()  # Nor must a fault that the controller reports.
            read_s = self._clock.now()
        if on_time:
            self._notify(Samples(*indexed))

    def _act(self, decision: Decision, read_s: float) -> bool:
        """Send the decision's command, then record it. Return whether it met its deadline."""
        if self.engine.interlock.state is not self._state:  # The engine found a fault itself.
            if self._actuator:
                self._actuator.disarm()
            self._publish_state()
        due_s = self.indexer.clock.due_s(decision.sample)
        deadline_s = due_s + self._config.loop.budget_ms / 1000
        decided_s = self._clock.now()
        on_time = decided_s <= deadline_s
        command = self.engine.act(decision, on_time)
        self._send(command, deadline_s)
        done_s = self._clock.now()
        if decision.quality is not Quality.GAP:  # Lost samples had no deadline to miss.
            self.deadlines.add(on_time, due_s, read_s, decided_s, done_s)
        step = Step(decision, command, on_time, (done_s - due_s) * 1000, due_s)
        if self._log:
            self._log.add(step)
        if on_time:  # Observers get no late hops, so that the loop can catch up.
            self._notify(step)
        elif self._state is State.ARMED and self.deadlines.sustained:
            self._fail("deadlines", *self._arrivals.wrong_rate or self._arrivals.bursts or ())
        if command.pulse and command.pulse.sham:
            self._apply(PulseDone(command.pulse.at_s or decision.time_s, "sham"))
        return on_time

    def _send(self, command: Command, deadline_s: float) -> None:
        if self._actuator is None or command.rpm is None:
            return
        self._actuator.drive(command.rpm, self._lease.ms, deadline_s)
        if command.pulse and not command.pulse.sham:
            at_s = command.pulse.at_s
            if at_s is not None:
                at_s = self.indexer.clock.due_s(at_s * self.engine.stream.rate_hz)
            self._actuator.pulse(at_s, self._config.stimulator.width_us, deadline_s)

    def _issue_cues(self) -> None:
        for cue in self._cues(self.engine.time_s):
            self._apply(cue)

    def _fail(self, code: str, detail: str = "", remedy: str = "") -> None:
        if self._state is not State.FAULT:
            self._apply(Fault(code, detail, remedy))

    def _apply(self, item: Input) -> None:
        if self._actuator:  # The actuator comes first, so that no policy or observer delays a stop.
            if isinstance(item, Disarm | Fault):
                self._actuator.disarm()
            elif isinstance(item, Clear) and (fault := self.engine.interlock.fault):
                self._actuator.clear(fault.code)
            elif isinstance(item, Pause):  # Ending the lease cancels a scheduled pulse.
                self._actuator.drive(0.0, 0, self._clock.now() + _IDLE_S)
        self.engine.apply(item)
        newly_armed = self.engine.interlock.state is State.ARMED and self._state is not State.ARMED
        if self._actuator and newly_armed:
            self._actuator.arm()
        self._publish(Applied(self.engine.hops, self.engine.time_s, item))
        self._publish_state()

    def _publish_state(self) -> None:
        interlock = self.engine.interlock
        if interlock.state is self._state:
            return
        self._state = interlock.state
        self._publish(StateChange(self.engine.time_s, interlock.state, interlock.fault))

    def _stream_time_s(self, host_s: float) -> float:
        return self.indexer.clock.index_at(host_s) / self.engine.stream.rate_hz

    def _publish(self, record: Record) -> None:
        if self._log:
            self._log.add(record)
        self._notify(record)

    def _notify(self, record: Record) -> None:
        for observer in self._observers:
            observer(record)
