"""One session, from the first sample to the closed recording."""

import json
import platform
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

import bcid
from bcid.decoders.model import Model, save_model
from bcid.errors import InputError
from bcid.loop.engine import Engine
from bcid.loop.faults import Explanation
from bcid.loop.inputs import (
    Arm,
    ChangeModel,
    Clear,
    Difficulty,
    Disarm,
    Fault,
    Input,
    Mark,
    Pause,
    Resume,
    Speed,
)
from bcid.loop.interlock import State
from bcid.loop.records import Applied, Observer, Record, StateChange, Targets
from bcid.loop.scheduler import Scheduler
from bcid.protocols.cue import Cue
from bcid.protocols.player import Player
from bcid.protocols.timeline import Timeline
from bcid.recording import layout
from bcid.recording.encoder import Encoder
from bcid.recording.provenance import digest, fingerprint
from bcid.recording.recorder import Disk, Recorder, Spool, SyncedFile
from bcid.service.arming import arming_deadline_s, lasting_refusal
from bcid.service.blinding import Blind, shown_signals
from bcid.service.difficulty import Change, changed_share
from bcid.service.feedback import FeedbackMinutes
from bcid.service.folders import check_unused, discard_unstarted
from bcid.service.plan import Plan
from bcid.service.realtime import other_threads_raised
from bcid.service.rigs import Rig
from bcid.service.speed import SpeedChange, changed_rpm
from bcid.service.statement import top_rpm
from bcid.service.tally import Tally

__all__ = ["BY_OPERATOR", "NOT_ARMED", "Plan", "Session"]

# These are reasons for a pause.
BY_OPERATOR = "The operator paused it."
NOT_ARMED = "The protocol turns the pedals, and waits to be armed."

_MODEL_CHANGE_S = 2.5  # A new model's window fills in this long, which must be outside a trial.

_StartRecorder = Callable[[Disk, Encoder, dict[str, Any]], Spool]


class Session:
    """A session. `run` blocks the real-time thread; any thread may call the other methods."""

    def __init__(
        self,
        plan: Plan,
        rig: Rig,
        observers: Sequence[Observer] = (),
        recorder: _StartRecorder = Recorder,
    ) -> None:
        self.plan = plan
        self.rig = rig
        self.engine = Engine(rig.source.info, plan.config, plan.model)
        timeline = plan.timeline or Timeline("", (), float("inf"))
        self.player = Player(timeline.on_hops(self.engine.hop_s))
        self.tally = Tally()
        # These name the values in the steps that the observers get.
        self.outputs, self.signals = self.engine.outputs, self.engine.signals
        if plan.allocation:
            self.outputs, self.signals = (), shown_signals(self.engine.signals)
        self._minutes = FeedbackMinutes(self.signals, self.engine.hop_s)
        observers = (self.tally, self._minutes, *observers)
        if plan.allocation:
            observers = (Blind(self.engine.signals, observers),)
        self._recorder = self._start_recorder(plan.folder, recorder) if plan.folder else None
        self.scheduler = Scheduler(
            self.engine,
            plan.config,
            rig.source,
            rig.actuator,
            rig.clock,
            self._recorder,
            (self._follow_pauses, *rig.observers, *observers),
            self._due,
        )
        self._arm = plan.arm
        self._next_model: ChangeModel | None = None
        self._models = 1
        self.rest_share = plan.config.therapy.rest_share  # The engine follows on its next hop.
        self.findings: list[dict[str, Any]] = []  # A learner lists what each of its fits found.
        self._usual_rpm = self.rpm = top_rpm(plan, self.engine.policy)
        self._stopping = self._finished_early = False
        self.closed = False  # This is set once the outputs are off and the recording is complete.
        self.pause_reason: str | None = None
        if plan.hold_cues:
            self.player.pause(0.0)
            self.pause(NOT_ARMED)

    @property
    def armed(self) -> bool:
        return self.engine.interlock.state is State.ARMED

    @property
    def cues_await_arming(self) -> bool:
        return self.plan.hold_cues and not self.armed

    def lasting_refusal(self, request: Arm) -> Explanation | None:
        """Return a reason to refuse arming that will not clear by itself."""
        if (
            refusal := lasting_refusal(self.plan, request, self.rig.simulated)
        ) or self.rig.actuator:
            return refusal
        return Explanation(
            "The controller was not connected when this session began.",
            "Connect it, then stop the session and start another.",
        )

    def arming_refusal(self, request: Arm) -> Explanation | None:
        """Return why the request would be refused now. A session that is armed refuses none."""
        if self.armed:
            return None
        interlock = self.engine.interlock
        return self.lasting_refusal(request) or interlock.refusal(request.override_chance)

    def submit(self, item: Input) -> None:
        if isinstance(item, Disarm | Clear):
            self._arm = None
        self.scheduler.submit(item)

    def offer_model(self, model: Model) -> None:
        """Go on with this refitted model from the next break. It writes a file, so it may block."""
        assert self.plan.folder
        self._models += 1
        path = self.plan.folder / layout.LATER_MODEL_FILE.format(self._models)
        save_model(model, path)
        self.engine.offer(model, sha256 := digest(path))
        self._next_model = ChangeModel(path.name, sha256)

    @property
    def cued_score(self) -> dict[str, Any] | None:
        """Return the trials answered so far, or None unless this is cued therapy."""
        return self.engine.policy.summary().get("cued") if self.engine.policy else None

    def change_difficulty(self, change: Change) -> None:
        self.rest_share = changed_share(self.rest_share, change)
        self.submit(Difficulty(self.rest_share))

    def change_speed(self, change: SpeedChange) -> Speed:
        self.rpm = changed_rpm(self.rpm, change, self.plan.config.motor.max_rpm)
        self.submit(speed := Speed(self.rpm, self._usual_rpm))
        return speed

    def record(self, targets: Targets) -> None:
        if self._recorder:
            self._recorder.add(targets)

    def pause(self, reason: str = BY_OPERATOR) -> None:
        if self.pause_reason is None:
            self.submit(Pause())
        self.pause_reason = reason

    def resume(self) -> None:
        self.pause_reason = None
        self.submit(Resume())

    def stop(self) -> None:
        self._stopping = True
        self.submit(Disarm())

    def finish(self) -> None:
        """End a session that has done its job before its cues have run out."""
        self._finished_early |= not (self._stopping or self.closed)
        self.stop()

    def run(self) -> dict[str, Any]:
        """Run and return the summary. However it ends, the outputs stop and the file is closed."""
        try:
            if self.plan.clear and self.rig.actuator:
                self.rig.actuator.clear()
            if self._is_openly_sham:
                self.submit(Mark("sham-feedback"))
            self.rig.source.start()
            with other_threads_raised():
                while not self._is_over():
                    self.scheduler.turn()
        finally:
            self.scheduler.close()
            self._close_recorder()
            self.closed = True
            self.rig.source.stop()
        return self.summary()

    def summary(self) -> dict[str, Any]:
        indexer, deadlines = self.scheduler.indexer, self.scheduler.deadlines
        stages = {name: histogram.summary() for name, histogram in deadlines.stages.items()}
        return {
            "recording": str(self.plan.folder / layout.RECORDING_FILE)
            if self.plan.folder
            else None,
            "simulated": self.rig.simulated,
            "protocol": self.plan.timeline.name if self.plan.timeline else None,
            "ended": self._ending(),
            "seconds": round(self.engine.time_s, 3),
            "samples": indexer.received,
            "lost_samples": indexer.lost,
            "decisions": self.engine.decisions,
            "missed_deadlines": deadlines.missed,
            "latency_ms": stages.pop("total"),
            "stage_latency_ms": stages,
            "motor_starts": self.tally.motor_starts,
            "pulses": self.tally.pulses,
            "sham_pulses": self.tally.sham_pulses,
            "cues": self.tally.cues,
            "feedback": {
                "sham": None if self.plan.allocation else self._is_openly_sham,
                "minutes": self._minutes.summary(),
            },
            **(self.engine.policy.summary() if self.engine.policy else {}),
            "learning": self.findings[:],
            "faults": self.tally.faults,
            "warnings": [*self.scheduler.warnings, *self.engine.pipeline.warnings],
        }

    def write_summary(self) -> None:
        assert self.plan.folder
        with suppress(OSError):  # The recording holds the summary too, so this may fail.
            text = json.dumps(self.summary(), indent=2)
            (self.plan.folder / layout.SUMMARY_FILE).write_text(text + "\n")

    @property
    def _is_openly_sham(self) -> bool:
        config = self.plan.config
        return not self.plan.allocation and (config.neurofeedback.sham or config.therapy.sham)

    @property
    def _is_out_of_time(self) -> bool:
        return self.plan.seconds is not None and self.engine.time_s >= self.plan.seconds - 1e-9

    def _ending(self) -> str:
        if self._finished_early or self.player.finished or self.engine.finished:
            return "finished"
        if self.engine.interlock.fault:
            return "fault"
        return "time-limit" if self._is_out_of_time else "stopped"

    def _follow_pauses(self, record: Record) -> None:
        if isinstance(record, Applied) and isinstance(record.item, Pause):
            self.player.pause(record.time_s)
        elif isinstance(record, Applied) and isinstance(record.item, Resume):
            self.player.resume(record.time_s)

    def _is_over(self) -> bool:
        if self._stopping or self.player.finished or self.engine.finished:
            return True
        if self._is_out_of_time:
            return True
        fault = self.engine.interlock.fault
        # A session cannot go on without a source or a working recorder.
        broken = self.scheduler.source_failed or bool(self._recorder and self._recorder.problem)
        return fault is not None and (self.plan.end_on_fault or broken)

    def _due(self, time_s: float) -> Iterator[Input]:
        """Yield the cues and arming that are due. They precede the inbox, so a stop always wins."""
        yield from self._due_bout()
        yield from self.player.due(time_s)
        if (change := self._next_model) and self._is_between_trials(time_s):
            self._next_model = None
            yield change
        if not (request := self._arm):
            return
        if self.engine.interlock.state is State.FAULT:
            self._arm = None
        elif (refusal := self.arming_refusal(request)) is None:
            self._arm = None
            yield request
            if self.pause_reason == NOT_ARMED:
                self.pause_reason = None
                yield Resume()
        elif self.lasting_refusal(request) or time_s > arming_deadline_s(self.plan, asked_s=0.0):
            self._arm = None
            yield Fault("not_armed", " ".join(refusal))

    def _due_bout(self) -> Iterator[Cue]:
        """Yield the cue of a bout that has just begun. A replayed file keeps its own cues."""
        cue, self.engine.requested_cue = self.engine.requested_cue, None
        if cue and self.plan.timeline and self.plan.timeline.hop_s and not self.player.paused:
            self.player.interject(cue)
            yield cue

    def _is_between_trials(self, time_s: float) -> bool:
        cue = self.engine.cue
        resting = cue is None or (not cue.learn and cue.end_s - time_s >= _MODEL_CHANGE_S)
        return resting and not self.engine.rpm

    def _start_recorder(self, folder: Path, recorder: _StartRecorder) -> Spool:
        check_unused(folder)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            disk = SyncedFile(folder / layout.RECORDING_FILE)
        except OSError as error:
            raise InputError(
                f"Cannot record to {folder}: {error.strerror}.", "Choose another folder."
            ) from error
        if self.plan.model:
            try:
                save_model(self.plan.model, folder / layout.MODEL_FILE)
            except InputError:
                disk.close()
                discard_unstarted(folder)
                raise
        return recorder(disk, Encoder(self.engine), self._facts(folder))

    def _facts(self, folder: Path) -> dict[str, Any]:
        plan = self.plan
        versions = {"bcid": bcid.__version__, "python": platform.python_version()}
        return {
            "started": datetime.now().astimezone().isoformat(timespec="seconds"),
            "versions": versions | {"numpy": np.__version__},
            "fingerprint": fingerprint(),
            "simulated": self.rig.simulated,
            "participant": plan.participant,
            "note": plan.note,
            "prescription": plan.prescription._asdict() if plan.prescription else None,
            "allocation": plan.allocation,
            "protocol": plan.timeline.name if plan.timeline else None,
            "model_sha256": digest(folder / layout.MODEL_FILE) if plan.model else None,
            "stream": asdict(self.engine.stream),
            "config": plan.config.model_dump(mode="json"),
        }

    def _close_recorder(self) -> None:
        if not (self._recorder and self.plan.folder):
            return
        problem = self._recorder.close(self.summary())
        if problem and not any(fault["code"] == "recorder" for fault in self.tally.faults):
            self.tally(StateChange(self.engine.time_s, State.FAULT, Fault("recorder", problem)))
        if not problem:
            self.write_summary()
        elif self._recorder.failed_at_once:
            discard_unstarted(self.plan.folder)
