"""The daemon's view of a running session, which is either recorded or the idle preview."""

from itertools import count

from bcid.loop.faults import explain
from bcid.loop.inputs import Clear, Fault, Speed
from bcid.loop.interlock import Interlock, State
from bcid.loop.records import Applied, Observer, Record
from bcid.service.daemon.server import Connection
from bcid.service.messages import Message
from bcid.service.plan import Plan
from bcid.service.rigs import Rig
from bcid.service.session import NOT_ARMED, Session
from bcid.service.statement import describe_movement
from bcid.service.tap import Tap
from bcid_drivers.actuator import Telemetry
from bcid_drivers.errors import DeviceError

POLL_S = 0.1
NO_DISPLAY = "The participant's display was lost."
NO_WINDOW = "The operator's window closed or froze."

# Silence is measured in polls, so that a device is not blamed for time when the daemon was frozen.
_GONE_AFTER_POLLS = 40
_ids = count(1)


def is_link_fault(fault: Fault) -> bool:
    return fault.code.startswith(("board_", "controller_"))


class LiveSession:
    def __init__(
        self, plan: Plan, rig: Rig, cued: bool, observers: list[Observer], tap: Tap
    ) -> None:
        self.recorded = plan.folder is not None
        self.cued = cued  # A protocol gives the cues; a replayed file's events do not count.
        self.tap = tap
        self.session = Session(plan, rig, [self.tap, self._count, *observers])
        self.stream = _describe_stream(self.session)
        self.clears = 0
        self.had_display = False
        self.leases: set[Connection] = set()  # Each of these must renew, or the rig disarms.
        self._statement = ""
        self._stated_speed: Speed | None = None
        self._samples_seen = 0
        self._board_silences = self._controller_silences = 0

    @property
    def interlock(self) -> Interlock:
        return self.session.engine.interlock

    @property
    def warnings(self) -> list[str]:
        """Return the warnings about the controller and the EEG whose cause still lasts."""
        return [*self.session.scheduler.warnings, *self.session.engine.pipeline.current_warnings]

    @property
    def statement(self) -> str:
        """Return what will move, how fast and for how long, at the operator's present speed."""
        engine = self.session.engine
        if not self._statement or self._stated_speed != engine.speed:
            self._stated_speed = engine.speed
            self._statement = describe_movement(self.session.plan, engine.policy, engine.driven_rpm)
        return self._statement

    def reason_to_pause(self, has_display: bool) -> str | None:
        """Return why the cues must pause: nobody sees them, or they would label the EEG wrongly."""
        self.had_display |= has_display
        if not self.cued or self.session.pause_reason:
            return None
        cue = self.session.engine.cue
        if self.had_display and not has_display:
            return NO_DISPLAY
        if self.interlock.state is State.FAULT:
            return "There was a fault."
        if cue and cue.rpm and not self.session.armed:
            return NOT_ARMED
        return None

    def poll_devices(self) -> None:
        """Check every POLL_S that the devices answer, since a latched fault hides later ones."""
        samples = self.session.scheduler.indexer.received
        flowing, self._samples_seen = samples > self._samples_seen, samples
        self._board_silences = 0 if flowing else self._board_silences + 1
        actuator = self.session.rig.actuator
        answers = actuator is None or actuator.ready  # A trigger box sends no telemetry.
        self._controller_silences = 0 if answers else self._controller_silences + flowing

    @property
    def board_problem(self) -> DeviceError | None:
        if self.session.scheduler.source_failed:
            return DeviceError(*explain(Fault("board_unplugged")))
        # A recorded session waits out a short silence in its fault state; the preview just ends.
        silent = not self.recorded and self.interlock.fault == Fault("board_silent")
        gone = silent or self._board_silences > _GONE_AFTER_POLLS
        return DeviceError(*explain(Fault("board_silent"))) if gone else None

    @property
    def controller_problem(self) -> DeviceError | None:
        gone = self._controller_silences > _GONE_AFTER_POLLS / 2
        return DeviceError(*explain(Fault("controller_silent"))) if gone else None

    @property
    def knows_controller(self) -> bool:
        """Return whether the controller, if there is one, has reported readiness or a fault."""
        actuator = self.session.rig.actuator
        return actuator is None or actuator.ready or self.interlock.fault is not None

    @property
    def lost_a_device(self) -> bool:
        fault = self.interlock.fault
        idle_loss = not self.recorded and fault is not None and is_link_fault(fault)
        return bool(idle_loss or self.board_problem or self.controller_problem)

    def _count(self, record: Record) -> None:
        if isinstance(record, Telemetry):
            self._controller_silences = 0
        elif isinstance(record, Applied) and isinstance(record.item, Clear):
            self.clears += 1


def _describe_stream(session: Session) -> Message:
    engine, config = session.engine, session.plan.config
    return {
        "id": next(_ids),
        "device": engine.stream.device,
        "rate_hz": engine.stream.rate_hz,
        "channels": engine.stream.channels,
        "full_scale_uv": engine.stream.full_scale_uv,
        "inverted": engine.stream.inverted,
        "hop_s": engine.hop_s,
        "outputs": session.outputs,
        "signals": session.signals,
        "budget_ms": config.loop.budget_ms,
        "max_rpm": config.motor.max_rpm,
    }
