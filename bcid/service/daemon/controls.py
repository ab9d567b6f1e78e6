"""The verbs that act on the rig. One that returns None is answered with the status."""

import asyncio
import logging
from dataclasses import replace
from pathlib import Path

from bcid.client import RefusedError
from bcid.errors import BcidError, InputError
from bcid.loop.faults import explain
from bcid.loop.inputs import Arm, Clear, Disarm, Mark
from bcid.loop.interlock import State, chance_refusal
from bcid.service.daemon import requests
from bcid.service.daemon.archive import Chosen, check_is_file, choose_model
from bcid.service.daemon.desk import Desk, Setup
from bcid.service.daemon.gates import Gates, insist
from bcid.service.daemon.order import Order
from bcid.service.daemon.refusals import cancelled
from bcid.service.daemon.run import NOT_ARMED, Run, drives
from bcid.service.daemon.runner import Runner
from bcid.service.daemon.until import until
from bcid.service.folders import check_unused
from bcid.service.messages import Message
from bcid.service.session import Plan
from bcid_drivers.errors import DeviceError

_APPLIED_S = 3.0
_STOPPED_S = 10.0
_SETTLE_S = 3.0  # on top of the model's window

log = logging.getLogger(__name__)


class Controls:
    def __init__(self, setup: Setup, runner: Runner, desk: Desk, gates: Gates) -> None:
        self._setup = setup
        self._runner = runner
        self._desk = desk
        self._gates = gates
        # A request that has had to wait goes ahead only if these are what they were.
        self._stops = self._disarms = 0

    def halt(self) -> None:
        self._stops += 1
        self._disarms += 1
        self._runner.halt()

    def withdraw_arming(self) -> None:
        self._disarms += 1
        if run := self._runner.session_run:
            run.session.submit(Disarm())

    async def stop(self, _: object) -> None:
        order = self._runner.order
        self.halt()
        if order and not await until(lambda: self._runner.order is not order, _STOPPED_S):
            self._insist_on_life()

    async def disarm(self, _: object) -> None:
        self.withdraw_arming()
        run = self._runner.session_run
        if run and not await until(lambda: run.interlock.state is not State.ARMED, _APPLIED_S):
            self._insist_on_life()

    async def arm(self, asked: requests.Arming) -> None:
        await self._arm(asked.override_chance, self._disarms)

    async def clear(self, _: object) -> None:
        """Only the fault that the person was shown. Another one behind it is shown next."""
        runner, fault = self._runner, self._runner.fault
        if fault is None:
            return
        if runner.devices.board.connected:  # then a preview is running, or about to
            await until(lambda: runner.run and runner.run.knows_controller, _APPLIED_S)
        if (run := runner.run) and (held := run.interlock.fault) and held.code == fault.code:
            await self._clear_in(run)
        if runner.fault is fault:
            runner.fault = None
        runner.latch()
        if runner.fault:
            cause, remedy = explain(runner.fault)
            raise RefusedError(f"There is still a fault. {cause}", remedy, "fault")
        log.info("The fault was cleared.")

    async def check(self, _: object) -> None:
        insist(self._gates.idle())
        order = Order("electrodes", Plan(self._setup.config, None))
        self._runner.give(order)
        self._desk.electrodes.start(order.outcome())

    async def calibrate(self, asked: requests.Calibrate) -> None:
        disarms = self._disarms
        order = await self._begin(asked)
        if order.needs_controller:
            try:
                await self._arm(False, disarms)
            except (BcidError, asyncio.CancelledError):
                if self._runner.order is order:
                    await self.stop(asked)
                raise

    async def start(self, asked: requests.Start) -> None:
        await self._begin(asked)

    async def pause(self, _: object) -> None:
        run = self._running(self._gates.session())
        run.pause("The operator paused it.")  # whatever else holds it, only a resume ends this
        await until(lambda: run.session.engine.paused, _APPLIED_S)

    async def resume(self, _: object) -> None:
        run = self._running(self._gates.resume())
        run.resume()
        await until(lambda: not run.session.engine.paused, _APPLIED_S)

    async def mark(self, asked: requests.Marking) -> None:
        self._running(self._gates.session()).session.submit(Mark(asked.text))

    async def drawn(self, asked: requests.Drawn) -> Message:
        if (run := self._runner.session_run) and run.tap.started:
            time_s = asked.monotonic_s - run.tap.offset_s
            if not -1 <= time_s <= run.session.engine.time_s + 60:
                raise InputError("That time is not in this session.", "Send time.monotonic().")
            run.session.submit(Mark(f"drawn:{asked.name}", max(0.0, time_s)))
        return {}

    async def _clear_in(self, run: Run) -> None:
        clears = run.clears
        run.session.submit(Clear())
        if not await until(lambda: run.clears > clears or run.session.closed, _APPLIED_S):
            self._insist_on_life()
        await until(lambda: run.knows_controller or run.session.closed, _APPLIED_S)

    async def _arm(self, override_chance: bool, disarms: int) -> None:
        runner = self._runner
        if runner.order and runner.order.kind != "electrodes":
            await runner.order.settled.wait()
        run = self._running(self._gates.arm())

        def obstacle() -> RefusedError | None:
            overtaken = self._disarms != disarms or runner.session_run is not run
            return self._gates.fault() or (cancelled() if overtaken else self._gates.arm())

        def verdict() -> RefusedError | None:
            return obstacle() or self._gates.signal(override_chance)

        model = run.session.plan.model
        if chance_refusal(model, override_chance) is None:  # anything else may mend in a moment
            patience_s = (model.window_s if model else 0) + _SETTLE_S
            await until(lambda: obstacle() or not verdict(), patience_s)
        insist(verdict())
        run.session.submit(Arm(override_chance))
        try:
            await until(lambda: run.interlock.state is State.ARMED or verdict(), _APPLIED_S)
            if run.interlock.state is not State.ARMED:
                raise verdict() or cancelled()
        except BaseException:
            run.session.submit(Disarm())  # or it could still arm, after a refusal or a hang-up
            raise
        if run.pause_reason == NOT_ARMED and self._gates.resume() is None:
            run.resume()

    async def _begin(self, asked: requests.Start) -> Order:
        insist(self._gates.begin())
        stops, participant = self._stops, self._desk.participant
        order, chosen = await asyncio.to_thread(self._draw_up, asked)
        if self._stops != stops or self._desk.participant != participant:
            raise cancelled()
        insist(self._gates.begin())
        self._runner.give(order)
        earlier, self._desk.model = self._desk.model, chosen or self._desk.model
        try:
            await order.outcome()
        except (BcidError, DeviceError):
            self._desk.model = earlier
            raise
        if order.kind == "calibration":
            self._desk.calibration = order.plan.folder
        return order

    def _draw_up(self, asked: requests.Start) -> tuple[Order, Chosen | None]:
        """All that can be checked before a device is touched. It reads files."""
        setup, participant = self._setup, self._desk.participant
        chosen = choose_model(asked.model) if asked.model else self._desk.model
        if isinstance(asked, requests.Calibrate):
            chosen = None
        model = chosen.model if chosen else None
        if asked.protocol:
            check_is_file(Path(asked.protocol))
        timeline = setup.choice.timeline(asked.protocol, setup.config, model)
        kind = "therapy" if model else "calibration" if timeline else "recording"
        folder = asked.out or setup.archive.new_session(participant, kind)
        check_unused(folder)
        plan = Plan(setup.config, folder, model, timeline, asked.seconds, end_on_fault=False)
        plan = replace(plan, note=asked.note or setup.note, participant=participant)
        arming = isinstance(asked, requests.Calibrate) and drives(timeline)
        if arming and not getattr(asked, "arm", False):
            raise RefusedError("This protocol turns the pedals.", "Ask for it with arming (--arm).")
        return Order(kind, plan, arming), chosen

    def _running(self, wait: RefusedError | None) -> Run:
        insist(wait)
        if (run := self._runner.session_run) is None:
            raise cancelled()
        return run

    def _insist_on_life(self) -> None:
        if not self._runner.alive:
            raise BcidError(
                "The real-time loop does not answer, so the controller stops by itself.",
                "If anything moves, press the emergency stop. Then restart the daemon.",
            )
