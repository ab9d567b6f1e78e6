"""Opening the devices, and reopening them after a loss. Every method but `describe` may block."""

import logging
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack

from bcid.config import Config
from bcid.errors import InputError
from bcid.loop.records import Observer
from bcid.service.daemon.refusals import describe_problem
from bcid.service.messages import Message
from bcid.service.rigs import Rig, open_actuator, open_source, simulation
from bcid.sim.world import Scene
from bcid_drivers.actuator import Actuator
from bcid_drivers.clock import SystemClock
from bcid_drivers.errors import DeviceError
from bcid_drivers.source import Source

log = logging.getLogger(__name__)


class HeartbeatClock(SystemClock):
    """This clock notes the time of each wait, which shows that the real-time thread is alive."""

    beat_s = 0.0

    def wait(self, until_s: float, readable: Sequence[int] = ()) -> None:
        self.beat_s = time.monotonic()
        super().wait(until_s, readable)


class DeviceStatus:
    """This tracks whether a device is connected, and the reason if it is not."""

    def __init__(self, title: str) -> None:
        self.connected = False
        self.problem: DeviceError | None = None
        self._title = title

    def found(self) -> None:
        if not self.connected:
            log.info("The %s is connected.", self._title)
        self.connected, self.problem = True, None

    def lost(self, problem: DeviceError) -> None:
        if str(problem) != str(
            self.problem
        ):  # The search repeats, so only a new problem is logged.
            log.warning("%s", problem)
        self.connected, self.problem = False, problem

    def describe(self, port: str) -> Message:
        problem = describe_problem(self.problem)
        return {"connected": self.connected, "port": port, "problem": problem}


class Devices:
    """The board stays open from session to session. Each session gets a new controller link."""

    def __init__(self, config: Config) -> None:
        self.clock = HeartbeatClock()
        self.board = DeviceStatus("board")
        self.controller = DeviceStatus("controller")
        self.scene: Scene | None = None
        self._config = config
        self._staged = False  # Nothing is opened until `simulate` has said which rig this is.
        self._source: Source | None = None
        self._observers: tuple[Observer, ...] = ()
        self._simulation = ExitStack()
        self._controller_port = threading.Lock()

    def describe(self) -> Message:
        source = self._config.source
        return {
            "board": self.board.describe(source.stream if source.board == "lsl" else source.port),
            "controller": self.controller.describe(self._config.controller.port),
        }

    def simulate(self, scene: Scene | None) -> None:
        """Start a simulation of the scene, or use the real devices if it is None.

        A running simulation is kept, unless its settings change or it must replay its file.
        """
        same = scene and self.scene and scene.config == self.scene.config
        if scene is None or (same and scene.tape_uv is None and self._staged):
            self._staged = True
            return
        self.close()
        self._config, watcher = self._simulation.enter_context(simulation(scene))
        self.scene, self._observers, self._staged = scene, (watcher,), True

    def configure(self, config: Config) -> None:
        """Apply a participant's settings to a real rig. Limits apply from the next link on."""
        if config.source.channels != self._config.source.channels:
            self._close_source()
        self._config = config

    def source(self) -> Source:
        if self._source is None:
            try:
                self._source = open_source(self._staged_config(), self.clock)
            except DeviceError as error:
                self.board.lost(error)
                raise
            self.board.found()
        return self._source

    def rig(self, outputs: bool) -> Rig:
        """Open the rig, which may lack its controller. Raise DeviceError if there is no board."""
        source = self.source()
        with self._controller_port:
            actuator = self._link(self.clock) if outputs else None
        return Rig(source, actuator, self.clock, self.scene is not None, self._observers)

    def probe_controller(self) -> bool:
        """Return whether the controller answers. Any thread may call this while no link is open."""
        with self._controller_port:
            if link := self._link(SystemClock()):
                link.close()
        return link is not None

    def drop_board(self, problem: DeviceError) -> None:
        self.board.lost(problem)
        self._close_source()

    def close(self) -> None:
        self._staged = False
        self._close_source()
        self._simulation.close()

    def _staged_config(self) -> Config:
        """Return the settings. Raise if a simulation failed to start, as they name real devices."""
        if not self._staged:
            raise DeviceError("The rig has not been set up.", "See the daemon's log for the cause.")
        return self._config

    def _close_source(self) -> None:
        source, self._source = self._source, None
        if source:
            source.close()

    def _link(self, clock: SystemClock) -> Actuator | None:
        try:
            link = open_actuator(self._staged_config(), clock)
        except (DeviceError, InputError) as error:
            self.controller.lost(DeviceError(error.cause, error.remedy))
            return None
        self.controller.found()
        return link
