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
from bcid.service.daemon.refusals import cancelled
from bcid.service.daemon.run import Run, drives
from bcid.service.daemon.runner import Order, Runner
from bcid.service.daemon.until import until
from bcid.service.folders import check_unused
from bcid.service.messages import Message
from bcid.service.session import Plan
from bcid.service.timelines import session_timeline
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
        self._runner.disarm()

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
        disarms, runner = self._disarms, self._runner
        if runner.order and runner.order.kind != "electrodes":
            await runner.order.settled.wait()
        run = self._running(self._gates.arm())
        model = run.session.plan.model

        def called_off() -> bool:
            return self._disarms != disarms or runner.session_run is not run or bool(runner.fault)

        def armed() -> bool:
            if not called_off() and self._gates.signal(asked.override_chance) is None:
                if run.interlock.state is State.ARMED:
                    return True
                run.session.submit(Arm(asked.override_chance))
            return called_off()

        if chance_refusal(model, asked.override_chance) is None:
            await until(armed, (model.window_s if model else 0) + _SETTLE_S, poll_s=0.05)
        if called_off():
            raise self._gates.fault() or cancelled()
        if run.interlock.state is not State.ARMED:
            run.session.submit(Disarm())  # or a request still on its way would arm after a refusal
            raise self._gates.signal(asked.override_chance) or cancelled()

    async def clear(self, _: object) -> None:
        runner = self._runner
        if runner.fault and runner.devices.board.connected and not runner.order:
            await until(lambda: runner.run, _APPLIED_S)  # the next preview carries it
        if (fault := runner.fault) is None:
            return
        if run := runner.run:
            clears = run.clears
            if run.interlock.fault is None:  # the controller is told only from the fault state
                run.session.submit(fault)
            run.session.submit(Clear())
            if not await until(lambda: run.clears > clears or run is not runner.run, _APPLIED_S):
                self._insist_on_life()
        runner.fault = None
        log.info("The fault was cleared.")
        if run and (actuator := run.session.rig.actuator):
            await until(lambda: actuator.ready or runner.fault or run.session.closed, _APPLIED_S)
        runner.latch()
        if runner.fault:
            cause, remedy = explain(runner.fault)
            raise RefusedError(f"The fault is still there. {cause}", remedy, "fault")

    async def check(self, _: object) -> None:
        insist(self._gates.idle())
        order = Order("electrodes", Plan(self._setup.config, None))
        self._runner.give(order)
        self._desk.electrodes.start(order.outcome())

    async def calibrate(self, asked: requests.Calibrate) -> None:
        await self._begin(asked)

    async def start(self, asked: requests.Start) -> None:
        await self._begin(asked)

    async def pause(self, _: object) -> None:
        run = self._running(self._gates.session())
        run.pause(run.pause_reason or "The operator paused it.")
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

    async def _begin(self, asked: requests.Start) -> None:
        insist(self._gates.begin())
        stops, disarms, participant = self._stops, self._disarms, self._desk.participant
        order, chosen = await asyncio.to_thread(self._draw_up, asked)
        if self._stops != stops or self._desk.participant != participant:
            raise cancelled()
        insist(self._gates.begin())
        order.may_arm = self._disarms == disarms
        self._runner.give(order)
        earlier, self._desk.model = self._desk.model, chosen or self._desk.model
        try:
            await order.outcome()
        except (BcidError, DeviceError):
            self._desk.model = earlier
            raise
        if order.kind == "calibration":
            self._desk.calibration = order.plan.folder

    def _draw_up(self, asked: requests.Start) -> tuple[Order, Chosen | None]:
        """All that can be checked before a device is touched. It reads files."""
        setup, participant = self._setup, self._desk.participant
        chosen = choose_model(asked.model) if asked.model else self._desk.model
        if isinstance(asked, requests.Calibrate):
            chosen = None
        model = chosen.model if chosen else None
        if asked.protocol:
            check_is_file(Path(asked.protocol))
        timeline = session_timeline(asked.protocol, setup.config, model, setup.choice.participant)
        kind = "therapy" if model else "calibration" if timeline else "recording"
        folder = asked.out or setup.archive.new_session(participant, kind)
        check_unused(folder)
        plan = Plan(setup.config, folder, model, timeline, asked.seconds, end_on_fault=False)
        plan = replace(plan, note=asked.note or setup.note, participant=participant)
        if isinstance(asked, requests.Calibrate) and drives(timeline):
            if not asked.arm:
                raise RefusedError(
                    "This protocol turns the pedals.", "Ask for it with arming (--arm)."
                )
            plan = replace(plan, arm=Arm())
        return Order(kind, plan), chosen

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
