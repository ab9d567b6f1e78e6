"""Running the operator's tasks on the rig, one at a time, with a preview between them."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from bcid.client import RefusedError
from bcid.config import Config
from bcid.errors import BcidError
from bcid.loop.faults import explain
from bcid.loop.inputs import Fault
from bcid.loop.records import Applied, Observer, StateChange
from bcid.service.daemon.archive import describe_session
from bcid.service.daemon.devices import Devices
from bcid.service.daemon.fault_memory import FaultMemory
from bcid.service.daemon.live_session import POLL_S, LiveSession, is_link_fault
from bcid.service.daemon.polling import until
from bcid.service.daemon.refusals import cancelled
from bcid.service.daemon.rig_task import RigTask
from bcid.service.daemon.rig_thread import RigThread
from bcid.service.electrodes import check_electrodes
from bcid.service.links import Links
from bcid.service.messages import Message
from bcid.service.plan import Plan
from bcid.service.rigs import Rig
from bcid.service.staging import RigChoice, stage
from bcid.service.starting import uses_controller
from bcid.service.tap import Tap
from bcid_drivers.errors import DeviceError

_SEARCH_S = 1.0

log = logging.getLogger(__name__)


class SessionRunner:
    """The runner lives on the event loop, and hands blocking work to the real-time thread."""

    def __init__(
        self,
        config: Config,
        choice: RigChoice,
        folder: Path,
        links: Links,
        changed: Callable[[], None],
    ) -> None:
        self.devices = Devices(config)
        self.thread = RigThread(self.devices.clock, config.service.priority)
        self.task: RigTask | None = None
        self.live: LiveSession | None = None
        self.memory = FaultMemory(folder, choice.simulated)
        self.last_session: Message | None = None
        self.closing = False
        self._config = config
        self._rewired = False  # The montage has changed since the last preview was planned.
        self._choice = choice
        self._links = links
        self._changed = changed
        self._loop = asyncio.get_running_loop()
        self._wake_pending = False

    @property
    def fault(self) -> Fault | None:
        """Return the latched fault, which outlasts its session and the daemon itself."""
        return self.memory.fault

    @property
    def recording(self) -> LiveSession | None:
        """Return the running session, unless it is only the preview."""
        return self.live if self.live and self.live.recorded else None

    @property
    def alive(self) -> bool:
        return self.thread.is_alive(streaming=self.live is not None and self.live.tap.started)

    def configure(self, config: Config) -> None:
        """Preview and check the electrodes with these settings from now on."""
        self._rewired |= config.source.channels != self._config.source.channels
        self._config = config
        if self._rewired and self.live and not self.recording:
            self.live.session.stop()

    def submit(self, task: RigTask) -> None:
        self.task = task
        if self.live:
            self.live.session.stop()

    def halt(self) -> None:
        if self.task:
            self.task.cancelled = True
        if live := self.recording:
            live.session.stop()

    def close(self) -> None:
        self.closing = True
        self.halt()
        if self.live:
            self.live.session.stop()

    def latch(self) -> None:
        """Store the session's fault. A device that is lost during the preview is no fault."""
        fault = self.live.interlock.fault if self.live else None
        if fault and (self.recording or not is_link_fault(fault)):
            self._latch(fault)

    async def serve(self) -> None:
        try:
            while self.task or not self.closing:
                await (self._run_task(self.task) if self.task else self._preview())
        finally:
            self.close()
            await self.thread.do(self.devices.close)

    async def _run_task(self, task: RigTask) -> None:
        try:
            if task.cancelled:
                raise cancelled()
            await (self._check if task.kind == "electrodes" else self._open_and_run)(task)
        except (BcidError, DeviceError) as problem:
            task.problem = problem
            if isinstance(problem, DeviceError):
                await self.thread.do(partial(self.devices.drop_board, problem))
        finally:
            self._finish_task(task)

    async def _check(self, task: RigTask) -> None:
        def progress(what: str, done: int, total: int) -> None:
            task.progress = {"what": what, "done": done, "total": total}

        def check() -> Message:
            source, clock = self.devices.source(), self.devices.clock
            found = check_electrodes(source, clock, plan.config, lambda: task.cancelled, progress)
            return {"channels": [electrode._asdict() for electrode in found]}

        plan = await self._stage(self._idle_plan())
        task.result = await self.thread.do(check)

    async def _open_and_run(self, task: RigTask | None) -> None:
        """Open the rig, and run the task's session on it. Without a task, run the preview."""
        plan = await self._stage(task.plan if task else self._idle_plan())
        outputs = task is None or uses_controller(plan, available=True)
        rig = await self.thread.do(partial(self.devices.rig, outputs))  # It may lack a controller.
        try:
            if task:
                await self._record(task, plan, rig)
            elif not (self.task or self.closing):
                await self._run_session(None, plan, rig)
        finally:
            if rig.actuator:
                await self.thread.do(rig.actuator.close)

    async def _record(self, task: RigTask, plan: Plan, rig: Rig) -> None:
        if task.cancelled or self.fault:
            raise cancelled()
        if task.arm and (problem := self.devices.controller.problem):
            raise RefusedError(problem.cause, problem.remedy)
        if not (await self._run_session(task, plan, rig)).tap.started:
            raise cancelled()

    async def _preview(self) -> None:
        try:
            await self._open_and_run(None)
        except (BcidError, DeviceError) as problem:
            await self.thread.do(partial(self.devices.drop_board, DeviceError(*problem.args)))
            if not (self.task or self.closing):
                await asyncio.to_thread(self.devices.probe_controller)
            await until(lambda: self.task or self.closing, _SEARCH_S)

    def _idle_plan(self) -> Plan:
        scene = self.devices.scene  # A virtual participant keeps the cap on between sessions.
        config = self._config
        if scene and self._choice.participant and not self._rewired:
            config = scene.config
        self._rewired = False
        return Plan(config, None, end_on_fault=False)

    async def _stage(self, plan: Plan) -> Plan:
        plan, scene = await asyncio.to_thread(stage, plan, self._choice)
        if scene is None:
            await self.thread.do(partial(self.devices.configure, plan.config))
        await self.thread.do(partial(self.devices.simulate, scene))
        return plan if plan.folder else replace(plan, timeline=None)

    async def _run_session(self, task: RigTask | None, plan: Plan, rig: Rig) -> LiveSession:
        cued, tap = bool(task and task.plan.timeline), Tap(self._wake, (Applied, StateChange))
        learner = task.learner if task else None
        observers: list[Observer] = [self._links, learner] if learner else [self._links]
        live = await self.thread.do(partial(LiveSession, plan, rig, cued, observers, tap))
        self.live, session = live, live.session
        if learner:
            learner.follow(session)
        if task:
            log.info("A %s session began in %s.", task.kind, plan.folder)
        if self.closing or self.task is not task or (task.cancelled if task else self._rewired):
            session.stop()  # A stop, a new montage or another task arrived during the set-up.
        search = asyncio.create_task(self._search_controller(live))
        with self._links.serving(session):
            running = self.thread.do(session.run)
            try:
                await self._watch(live, task, running)
            finally:
                session.stop()
                search.cancel()
                self._finish_session(live, task)
        await running
        if problem := live.controller_problem:
            self.devices.controller.lost(problem)
        if problem := live.board_problem:
            raise problem
        return live

    async def _watch(
        self, live: LiveSession, task: RigTask | None, running: asyncio.Future[Message]
    ) -> None:
        """Watch the devices until the recording is closed. The board stops a moment later."""
        while not (live.session.closed or running.done()):
            if task and live.tap.started:
                task.settled.set()
            live.poll_devices()
            if live.lost_a_device:
                live.session.stop()
            if task and (task.cancelled or not task.settled.is_set()):
                await until(lambda: live.session.closed, POLL_S)
            else:
                await asyncio.wait([running], timeout=POLL_S)

    async def _search_controller(self, live: LiveSession) -> None:
        """Look for a missing controller, and restart the preview with it once it answers."""
        while not live.recorded and live.session.rig.actuator is None:
            await asyncio.sleep(_SEARCH_S)
            if await asyncio.to_thread(self.devices.probe_controller):
                live.session.stop()
                return

    def _finish_session(self, live: LiveSession, task: RigTask | None) -> None:
        self._changed()
        self.live = None
        if task and (folder := live.session.plan.folder):
            summary = live.session.summary()
            if summary["faults"] and summary["faults"][-1]["code"] == "recorder":
                self._latch(Fault("recorder"))  # The recorder may have failed only on closing.
            self.last_session = describe_session(folder) | {
                "kind": task.kind,
                "ended": summary["ended"],
                "summary": summary,
            }
            log.info("The session ended after %.1f s.", summary["seconds"])
            task.ended()
            if task.settled.is_set():
                self._finish_task(task)
        self._changed()

    def _finish_task(self, task: RigTask) -> None:
        task.settled.set()
        if self.task is task:
            self.task = None

    def _latch(self, fault: Fault) -> None:
        if self.fault is None:
            self.memory.keep(fault)
            log.error("Fault %s. %s %s", fault.code, *explain(fault))

    def _wake(self) -> None:
        """Report, from the real-time thread, a change that should not wait for the next poll."""
        if not self._wake_pending:
            self._wake_pending = True
            with suppress(RuntimeError):
                self._loop.call_soon_threadsafe(self._on_wake)

    def _on_wake(self) -> None:
        self._wake_pending = False
        self._changed()
