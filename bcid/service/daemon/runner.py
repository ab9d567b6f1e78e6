"""What the rig does next: the order that a person gave or, between orders, a preview."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from bcid.client import RefusedError
from bcid.config import Config
from bcid.errors import BcidError
from bcid.loop.faults import explain
from bcid.loop.inputs import Fault
from bcid.service.daemon.archive import describe_session
from bcid.service.daemon.devices import Devices
from bcid.service.daemon.order import Order
from bcid.service.daemon.refusals import Problem, cancelled
from bcid.service.daemon.rig_thread import RigThread
from bcid.service.daemon.run import LOOK_S, Run, drives, is_link_fault
from bcid.service.daemon.until import until
from bcid.service.electrodes import check_electrodes
from bcid.service.links import Links
from bcid.service.messages import Message
from bcid.service.rigs import Rig
from bcid.service.session import Plan
from bcid.service.staging import RigChoice, stage
from bcid_drivers.errors import DeviceError

_SEARCH_S = 1.0

log = logging.getLogger(__name__)


class Runner:
    """Lives on the event loop, and hands what blocks to the real-time thread."""

    def __init__(
        self, config: Config, choice: RigChoice, links: Links, changed: Callable[[], None]
    ) -> None:
        self.devices = Devices(config)
        self.thread = RigThread(self.devices.clock, config.service.priority)
        self.order: Order | None = None
        self.run: Run | None = None
        self.fault: Fault | None = None  # outlasts the session that it ended
        self.last_session: Message | None = None
        self.closing = False
        self._config = config
        self._choice = choice
        self._links = links
        self._changed = changed
        self._loop = asyncio.get_running_loop()
        self._rung = False

    @property
    def session_run(self) -> Run | None:
        return self.run if self.run and self.run.recorded else None

    @property
    def alive(self) -> bool:
        return self.thread.is_alive(streaming=self.run is not None and self.run.tap.started)

    def give(self, order: Order) -> None:
        self.order = order
        if self.run:
            self.run.session.stop()

    def halt(self) -> None:
        if self.order:
            self.order.cancelled = True
        if run := self.session_run:
            run.session.stop()

    def close(self) -> None:
        self.closing = True
        self.halt()
        if self.run:
            self.run.session.stop()

    def latch(self) -> None:
        """A device that comes and goes while nobody uses it is no fault."""
        fault = self.run.interlock.fault if self.run else None
        if fault and (self.session_run or not is_link_fault(fault)):
            self._latch(fault)

    async def serve(self) -> None:
        try:
            while self.order or not self.closing:
                await (self._carry_out(self.order) if self.order else self._preview())
        finally:
            self.close()
            await self.thread.do(self.devices.close)

    async def _carry_out(self, order: Order) -> None:
        try:
            if order.cancelled:
                raise cancelled()
            await (self._check if order.kind == "electrodes" else self._record)(order)
        except (BcidError, DeviceError) as problem:
            order.problem = problem
            await self._forget_board(problem)
        finally:
            self._retire(order)

    async def _check(self, order: Order) -> None:
        def progress(what: str, done: int, total: int) -> None:
            order.progress = {"what": what, "done": done, "total": total}

        def check() -> Message:
            source, clock = self.devices.source(), self.devices.clock
            found = check_electrodes(source, clock, plan.config, lambda: order.cancelled, progress)
            return {"channels": [electrode._asdict() for electrode in found]}

        plan = await self._stage(self._idle_plan())
        order.result = await self.thread.do(check)

    async def _record(self, order: Order) -> None:
        plan = await self._stage(order.plan)
        outputs = plan.model is not None or drives(plan.timeline)
        rig = await self.thread.do(partial(self.devices.rig, outputs))
        try:
            if order.cancelled or self.fault:
                raise cancelled()
            if order.needs_controller and (problem := self.devices.controller.problem):
                raise RefusedError(problem.cause, problem.remedy)
            run = await self._new_run(order.kind, plan, rig, cued=order.plan.timeline is not None)
            log.info("A %s session began in %s.", order.kind, plan.folder)
            await self._attend(run, order)
            if not run.tap.started:
                raise cancelled()
        finally:
            await self._release(rig)

    async def _preview(self) -> None:
        try:
            plan = await self._stage(self._idle_plan())
            rig = await self.thread.do(partial(self.devices.rig, True))
            try:
                if not (self.order or self.closing):
                    await self._attend(await self._new_run("idle", plan, rig, cued=False), None)
            finally:
                await self._release(rig)
        except (BcidError, DeviceError) as problem:
            await self.thread.do(partial(self.devices.drop_board, DeviceError(*problem.args)))
            if not (self.order or self.closing):
                await asyncio.to_thread(self.devices.probe_controller)
            await until(lambda: self.order or self.closing, _SEARCH_S)

    async def _new_run(self, kind: str, plan: Plan, rig: Rig, cued: bool) -> Run:
        return await self.thread.do(partial(Run, kind, plan, rig, cued, self._links, self._ring))

    def _idle_plan(self) -> Plan:
        scene = self.devices.scene  # a virtual participant keeps the cap on between sessions
        config = scene.config if scene and self._choice.participant else self._config
        return Plan(config, None, end_on_fault=False)

    async def _stage(self, plan: Plan) -> Plan:
        plan, scene = await asyncio.to_thread(stage, plan, self._choice)
        await self.thread.do(partial(self.devices.simulate, scene))
        return plan if plan.folder else replace(plan, timeline=None)

    async def _attend(self, run: Run, order: Order | None) -> None:
        session = run.session
        self.run = run
        if self.closing or self.order is not order or (order and order.cancelled):
            session.stop()  # it was overtaken while it was being set up
        search = asyncio.create_task(self._search_controller(run))
        with self._links.serving(session):
            running = self.thread.do(session.run)
            try:
                await self._watch(run, order, running)
            finally:
                session.stop()
                search.cancel()
                self._conclude(run, order)
        await running
        if problem := run.controller_problem:
            self.devices.controller.lost(problem)
        if problem := run.board_problem:
            raise problem

    async def _watch(self, run: Run, order: Order | None, running: asyncio.Future[Message]) -> None:
        """Until the recording is closed; the board takes a moment longer to fall quiet."""
        while not (run.session.closed or running.done()):
            if order and run.tap.started:
                order.settled.set()
            run.look()
            if run.lost_a_device:
                run.session.stop()
            if order and (order.cancelled or not order.settled.is_set()):
                await until(lambda: run.session.closed, LOOK_S)
            else:
                await asyncio.wait([running], timeout=LOOK_S)

    async def _search_controller(self, run: Run) -> None:
        """The preview starts again, with the controller, once that answers."""
        while not run.recorded and run.session.rig.actuator is None:
            await asyncio.sleep(_SEARCH_S)
            if await asyncio.to_thread(self.devices.probe_controller):
                run.session.stop()
                return

    def _conclude(self, run: Run, order: Order | None) -> None:
        self._changed()
        self.run = None
        if order and (folder := run.session.plan.folder):
            summary = run.session.summary()
            if summary["faults"] and summary["faults"][-1]["code"] == "recorder":
                self._latch(Fault("recorder"))  # it may have failed only on closing
            self.last_session = describe_session(folder) | {"kind": order.kind, "summary": summary}
            log.info("The session ended after %.1f s.", summary["seconds"])
            if order.settled.is_set():
                self._retire(order)
        self._changed()

    def _retire(self, order: Order) -> None:
        order.settled.set()
        if self.order is order:
            self.order = None

    def _latch(self, fault: Fault) -> None:
        if self.fault is None:
            self.fault = fault
            log.error("Fault %s. %s %s", fault.code, *explain(fault))

    async def _release(self, rig: Rig) -> None:
        if rig.actuator:
            await self.thread.do(rig.actuator.close)

    async def _forget_board(self, problem: Problem) -> None:
        if isinstance(problem, DeviceError):
            await self.thread.do(partial(self.devices.drop_board, problem))

    def _ring(self) -> None:
        """From the real-time thread: there is news that should not wait for the next tick."""
        if not self._rung:
            self._rung = True
            with suppress(RuntimeError):
                self._loop.call_soon_threadsafe(self._answer)

    def _answer(self) -> None:
        self._rung = False
        self._changed()
