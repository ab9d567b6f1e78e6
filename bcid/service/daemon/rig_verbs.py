"""The verbs that act on the rig."""

import asyncio
import logging
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from bcid.client import RefusedError
from bcid.errors import BcidError, InputError
from bcid.loop.faults import explain
from bcid.loop.inputs import Arm, Clear, Disarm, Mark
from bcid.service.allocation import allocate
from bcid.service.arming import PROTOCOL_NEEDS_ARMING, arming_deadline_s
from bcid.service.daemon import preconditions, requests
from bcid.service.daemon.archive import ChosenModel, check_is_file, choose_model
from bcid.service.daemon.live_session import NO_DISPLAY, NO_WINDOW, LiveSession
from bcid.service.daemon.polling import until
from bcid.service.daemon.preconditions import Refusal, require
from bcid.service.daemon.refusals import cancelled
from bcid.service.daemon.rig_task import RigTask
from bcid.service.daemon.server import Connection
from bcid.service.daemon.state import DaemonState
from bcid.service.messages import Message
from bcid.service.plan import Plan, session_kind
from bcid.service.session import NOT_ARMED
from bcid.service.starting import check_emg, plan_session
from bcid_drivers.errors import DeviceError

_APPLIED_S = 3.0
_STOPPED_S = 10.0

log = logging.getLogger(__name__)


def halt(daemon: DaemonState) -> None:
    daemon.stops += 1
    daemon.disarms += 1
    daemon.runner.halt()


def pause_if_needed(daemon: DaemonState) -> None:
    """Pause cues that must not go on, and disarm as well if a window was lost."""
    live = None if preconditions.session(daemon) else daemon.runner.recording
    if live and live.interlock.fault:
        live.leases.clear()  # The fault has disarmed the rig, so the leases have no purpose.
    if live and not all(map(daemon.server.holds_lease, live.leases)):
        _withdraw_arming(daemon)
        if live.cued:
            live.session.pause(NO_WINDOW)
        log.warning("Disarmed. %s", NO_WINDOW)
    if live and (reason := live.reason_to_pause(daemon.server.has_display)):
        live.session.pause(reason)
        if reason == NO_DISPLAY:
            _withdraw_arming(daemon)
        log.warning("Paused. %s", reason)


async def stop(daemon: DaemonState, *_: object) -> None:
    task = daemon.runner.task
    halt(daemon)
    await _await_loop(daemon, lambda: not task or daemon.runner.task is not task, _STOPPED_S)


async def disarm(daemon: DaemonState, *_: object) -> None:
    _withdraw_arming(daemon)
    live = daemon.runner.recording
    await _await_loop(daemon, lambda: not (live and live.session.armed), _APPLIED_S)


async def arm(daemon: DaemonState, asked: requests.Arming, client: Connection) -> None:
    request = Arm(**asked.model_dump(exclude={"attended"}))
    await _arm(daemon, request, daemon.disarms, _lease_holder(client, asked.attended))


async def renew(_daemon: DaemonState, _: object, client: Connection) -> Message:
    client.renewed_s = time.monotonic()
    return {}


async def clear(daemon: DaemonState, *_: object) -> None:
    """Clear only the fault that the operator was shown. Any fault behind it is shown next."""
    runner, fault = daemon.runner, daemon.runner.fault
    if fault is None:
        return
    if runner.devices.board.connected:  # A preview is then running, or about to run.
        await until(lambda: runner.live and runner.live.knows_controller, _APPLIED_S)
    if (live := runner.live) and (held := live.interlock.fault) and held.code == fault.code:
        await _clear_in(daemon, live)
    if runner.fault is fault:
        runner.memory.keep(None)
    runner.latch()
    if runner.fault:
        cause, remedy = explain(runner.fault)
        raise RefusedError(f"There is still a fault. {cause}", remedy, "fault")
    log.info("The fault was cleared.")


async def check(daemon: DaemonState, *_: object) -> None:
    require(preconditions.idle(daemon))
    task = RigTask("electrodes", Plan(daemon.setup.config, None))
    daemon.runner.submit(task)
    daemon.visit.jobs["electrodes"].start(daemon.visit.keep_check(task))


async def start(daemon: DaemonState, asked: requests.Start, client: Connection) -> None:
    """Start a session or a calibration. One that should be armed and cannot be is stopped."""
    disarms, holder = daemon.disarms, _lease_holder(client, asked.attended)
    task = await _begin(daemon, asked)
    if task.arm:
        try:
            await _arm(daemon, task.arm, disarms, holder)
        except (BcidError, asyncio.CancelledError):
            if daemon.runner.task is task:
                await stop(daemon)
            raise


async def pause(daemon: DaemonState, *_: object) -> None:
    session = _recording(daemon, preconditions.session(daemon)).session
    session.pause()  # This replaces any other reason, so that only `resume` ends the pause.
    await until(lambda: session.engine.paused, _APPLIED_S)


async def resume(daemon: DaemonState, *_: object) -> None:
    session = _recording(daemon, preconditions.resume(daemon)).session
    session.resume()
    await until(lambda: not session.engine.paused, _APPLIED_S)


async def mark(daemon: DaemonState, asked: requests.Marking, _: object) -> None:
    _recording(daemon, preconditions.session(daemon)).session.submit(Mark(asked.text))


async def difficulty(daemon: DaemonState, asked: requests.ChangeDifficulty, _: object) -> None:
    session = _recording(daemon, preconditions.difficulty(daemon)).session
    session.change_difficulty(asked.to)
    await until(lambda: (session.cued_score or {})["rest_share"] == session.rest_share, _APPLIED_S)


async def speed(daemon: DaemonState, asked: requests.ChangeSpeed, _: object) -> None:
    session = _recording(daemon, preconditions.speed(daemon)).session
    change = session.change_speed(asked.to)
    await until(lambda: session.engine.speed == change or session.rpm != change.rpm, _APPLIED_S)


async def display(daemon: DaemonState, _: object, connection: Connection) -> Message:
    connection.display_s = time.monotonic()
    pause_if_needed(daemon)
    return {}


async def drawn(daemon: DaemonState, asked: requests.Drawn, _: object) -> Message:
    if (live := daemon.runner.recording) and live.tap.started:
        time_s = asked.monotonic_s - live.tap.offset_s
        if not -1 <= time_s <= live.session.engine.time_s + 60:
            raise InputError("That time is not in this session.", "Send time.monotonic().")
        live.session.submit(Mark(f"drawn:{asked.name}", max(0.0, time_s)))
    return {}


def _lease_holder(client: Connection, attended: bool) -> Connection | None:
    """Start the client's lease and return the client, or return None if it asks for no lease."""
    if not attended:
        return None
    client.renewed_s = time.monotonic()
    return client


def _withdraw_arming(daemon: DaemonState) -> None:
    daemon.disarms += 1
    if live := daemon.runner.recording:
        live.leases.clear()
        live.session.submit(Disarm())


async def _clear_in(daemon: DaemonState, live: LiveSession) -> None:
    clears = live.clears
    live.session.submit(Clear())
    await _await_loop(daemon, lambda: live.clears > clears or live.session.closed, _APPLIED_S)
    await until(lambda: live.knows_controller or live.session.closed, _APPLIED_S)


async def _arm(daemon: DaemonState, request: Arm, disarms: int, holder: Connection | None) -> None:
    runner = daemon.runner
    if runner.task and runner.task.kind != "electrodes":
        await runner.task.settled.wait()
    live = _recording(daemon, preconditions.fault(daemon) or preconditions.session(daemon))
    session, asked_s = live.session, live.session.engine.time_s
    require(preconditions.lease(live, request) if holder else None)

    def interruption() -> Refusal:
        if holder and not daemon.server.holds_lease(holder):
            return RefusedError(NO_WINDOW, "Arm again.")
        overtaken = daemon.disarms != disarms or runner.recording is not live
        return preconditions.fault(daemon) or (cancelled() if overtaken else None)

    def refusal() -> Refusal:
        return interruption() or preconditions.arm(daemon, request)

    if session.lasting_refusal(request) is None:
        wait_s = arming_deadline_s(session.plan, asked_s) - asked_s
        await until(lambda: interruption() or not refusal(), wait_s)
    require(refusal())
    if holder:
        live.leases.add(holder)
    session.submit(request)
    try:
        await until(lambda: session.armed or refusal(), _APPLIED_S)
        if not session.armed:
            raise refusal() or cancelled()
    except BaseException:
        live.leases.clear()
        session.submit(Disarm())  # Otherwise it could still arm after a refusal or a hang-up.
        raise
    if session.pause_reason == NOT_ARMED and preconditions.resume(daemon) is None:
        session.resume()


async def _begin(daemon: DaemonState, asked: requests.Start) -> RigTask:
    visit = daemon.visit
    require(preconditions.fault(daemon) or preconditions.choose(daemon))
    stops, participant, course = daemon.stops, visit.participant, daemon.reread_course()
    if course.damage:
        raise course.damage
    task, chosen = await asyncio.to_thread(_plan_task, daemon, asked)
    check_emg(task.plan, None if daemon.setup.choice.replay else daemon.channels)
    changed = visit.participant != participant or visit.course.prescription != course.prescription
    if daemon.stops != stops or changed:
        raise cancelled()
    require(preconditions.fault(daemon) or preconditions.choose(daemon))
    daemon.runner.submit(task)
    visit.learner = task.learner or visit.learner
    earlier, visit.model = visit.model, chosen or visit.model
    try:
        await task.outcome()
    except (BcidError, DeviceError):
        visit.model = earlier
        raise
    if task.kind == "calibration":
        visit.calibration = task.plan.folder
    return task


def _plan_task(daemon: DaemonState, asked: requests.Start) -> tuple[RigTask, ChosenModel | None]:
    """Return the session to run and its model. This reads files, so it may block."""
    setup, visit = daemon.setup, daemon.visit
    calibrating = isinstance(asked, requests.Calibrate)
    chosen = None if calibrating else choose_model(asked.model) if asked.model else visit.model
    if asked.protocol:
        check_is_file(Path(asked.protocol))
    model = chosen.model if chosen else None
    kind = session_kind(model, cued=asked.protocol is not None)
    folder = asked.out or setup.archive.new_session(visit.participant, kind)
    request = Arm() if isinstance(asked, requests.Calibrate) and asked.arm else None
    draft = Plan(
        visit.session_config(), folder, model, None, asked.seconds, request, end_on_fault=False
    )
    draft = replace(draft, note=asked.note or setup.note, participant=visit.participant)
    if visit.course.prescription.revision:
        draft = replace(draft, prescription=visit.course.prescription)
    plan = plan_session(draft, setup.choice, asked.protocol, asked.therapy, asked.attended)
    if allocation := setup.config.service.allocation:
        plan = allocate(plan, allocation)
    if calibrating and plan.hold_cues and not plan.arm:
        raise RefusedError(*PROTOCOL_NEEDS_ARMING)
    # The verb's handler does the arming, so that a client that hangs up cancels its request.
    task = RigTask(kind, replace(plan, arm=None), plan.arm, learner=visit.learner_for(plan))
    task.ended = lambda: visit.conclude(task.learner, daemon.runner.last_session)
    return task, chosen


def _recording(daemon: DaemonState, refusal: Refusal) -> LiveSession:
    require(refusal)
    if (live := daemon.runner.recording) is None:
        raise cancelled()
    return live


async def _await_loop(daemon: DaemonState, done: Callable[[], object], timeout_s: float) -> None:
    if not await until(done, timeout_s) and not daemon.runner.alive:
        raise BcidError(
            "The real-time loop does not answer, so the controller stops by itself.",
            "If anything moves, press the emergency stop. Then restart the daemon.",
        )
