"""`bcid doctor` checks the computer, the ports, the board, the electrodes and the controller."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bcid.config import Config
from bcid.decoders.model import Model
from bcid.errors import InputError
from bcid.loop.pipeline import check_match
from bcid.service.capture import capture
from bcid.service.doctor import board, host, installed, timing, transport
from bcid.service.doctor.controller import check_controller, check_plugin_actuator
from bcid.service.doctor.finding import Finding, from_error
from bcid.service.electrodes import check_electrodes
from bcid.service.own_devices import cyton_settings
from bcid.service.realtime import real_time
from bcid.service.rigs import open_actuator, open_source
from bcid_drivers.clock import SystemClock
from bcid_drivers.controller import ControllerLink
from bcid_drivers.cyton import OutOfReachError
from bcid_drivers.discovery import AUTO, CONTROLLER, DONGLE, Kind, candidates, find_port
from bcid_drivers.errors import DeviceError
from bcid_drivers.source import Source, StreamInfo


@dataclass(frozen=True)
class Scope:
    """The scope says what the doctor examines, and for how long."""

    folder: Path  # Sessions will be written to this folder.
    root: Path  # This folder holds /dev, /sys and /proc.
    model: Model | None = None  # This model is timed, and matched against the stream.
    seconds: float = 5.0  # The stream is timed this long, and timers and decisions half as long.
    scan: bool = False  # If the Cyton does not answer, look for it on every radio channel.
    progress: Callable[[str, int, int], None] = lambda *_: None


class Examination:
    """Iterating runs the checks. After a failure, only the checks that depend on it are skipped."""

    def __init__(self, config: Config, scope: Scope) -> None:
        self._config = config
        self._scope = scope
        self._clock = SystemClock()
        self._ports: dict[Kind, Path] = {}
        self._stream: StreamInfo | None = None
        self._parts_ms: dict[str, float] = {}

    def __iter__(self) -> Iterator[Finding]:
        config, root = self._config, self._scope.root
        yield host.check_software(config)
        yield from installed.check_installed()
        yield host.check_disk(self._scope.folder)
        if config.source.is_cyton:
            yield self._find("board port", config.source.port, DONGLE)
        if config.controller.is_own:
            yield self._find("controller port", config.controller.port, CONTROLLER)
        yield host.check_modem_manager(list(self._ports.values()), root)
        yield host.check_brltty(root)
        yield from _guarded("board", self._board())
        if DONGLE in self._ports:  # This comes after the board, as opening it lowers the timer.
            yield host.check_latency_timer(self._ports[DONGLE], root)
        yield from _guarded("controller", self._controller())
        yield from self._timing()

    def _find(self, name: str, setting: str, kind: Kind) -> Finding:
        alike = candidates(kind, self._scope.root) if setting == AUTO else []
        try:
            path = Path(find_port(setting, kind, self._scope.root))
        except DeviceError as error:
            # Recording and neurofeedback need no controller.
            return from_error(name, error, "failed" if kind is DONGLE or alike else "warning")
        finding = host.check_port(name, path, kind)
        if finding.status == "ok":
            self._ports[kind] = path
        if finding.status == "ok" and len(alike) > 1:
            detail = f"{finding.detail}, but {' and '.join(alike)} have the same USB chip."
            fix = f"Name the {kind.title}'s path in /dev/serial/by-id with {kind.setting}."
            return Finding(name, "warning", detail, fix, finding.values)
        return finding

    def _board(self) -> Iterator[Finding]:
        config = self._config
        if DONGLE in self._ports:
            config = config.updated(source={"port": str(self._ports[DONGLE])})
        elif config.source.is_cyton:
            yield Finding("board", "skipped", "It has no port.")
            return
        self._scope.progress("Looking for the board", 0, 0)
        try:
            source = open_source(config, self._clock)
        except OutOfReachError:
            radio = board.check_radio(config.source.port, self._clock, self._scope.scan)
            yield radio
            if radio.status == "failed":
                return
            source = open_source(config, self._clock)
        with closing(source):
            yield from self._signal(source)

    def _signal(self, source: Source) -> Iterator[Finding]:
        scope = self._scope
        self._stream = source.info
        yield board.describe_board(source.info)
        if scope.model:
            yield _check_model(scope.model, source.info)
        scope.progress("Timing the stream", 0, 0)
        is_lsl = self._config.source.board == "lsl"
        timed = transport.TimedByReading(source, self._clock) if is_lsl else source
        with real_time(self._config.service.priority):
            taken = capture(timed, self._clock, scope.seconds)
        for finding in board.check_stream(taken, source.info.rate_hz):
            yield transport.name_wrong_rate(finding, source.info.rate_hz)
        yield transport.check_bursts(taken, self._config.loop.budget_ms)
        self._parts_ms["transport"] = float(np.percentile(board.delays_ms(taken), 99))
        electrodes = check_electrodes(source, self._clock, self._config, progress=scope.progress)
        yield board.check_mains(electrodes)
        yield board.check_contacts(electrodes)

    def _controller(self) -> Iterator[Finding]:
        if not self._config.controller.is_own:
            with closing(open_actuator(self._config, self._clock)) as link:
                yield check_plugin_actuator(link, self._config.controller.kind, self._clock)
            return
        if CONTROLLER not in self._ports:
            yield Finding("controller", "skipped", "It has no port.")
            return
        self._scope.progress("Asking the controller", 0, 0)
        config = self._config.updated(controller={"port": str(self._ports[CONTROLLER])})
        with closing(open_actuator(config, self._clock)) as link:
            if isinstance(link, ControllerLink):
                yield from check_controller(link, self._clock)
            else:
                yield Finding("controller", "skipped", "A trigger box cannot be asked anything.")

    def _timing(self) -> Iterator[Finding]:
        config, seconds = self._config, self._scope.seconds / 2
        stream = self._stream or cyton_settings(config).describe()
        model = self._scope.model or timing.untrained_model(stream)
        self._scope.progress("Timing this machine", 0, 0)
        with real_time(config.service.priority) as denied:
            jitter = timing.check_jitter(self._clock, seconds, config.loop.budget_ms)
            deciding_ms = timing.time_decisions(config, model, self._clock, seconds)
        yield timing.check_priority(denied, config.service.priority)
        yield jitter
        parts_ms = {"waking": jitter.values["late_ms"]["p99"], "deciding": deciding_ms}
        yield timing.check_budget(self._parts_ms | parts_ms, config.loop.budget_ms)


def _check_model(model: Model, stream: StreamInfo) -> Finding:
    try:
        check_match(model, stream)
    except InputError as error:
        return from_error("model", error)
    return Finding("model", "ok", f"The {model.decoder} model fits the stream.")


def _guarded(name: str, findings: Iterator[Finding]) -> Iterator[Finding]:
    try:
        yield from findings
    except DeviceError as error:
        yield from_error(name, error)
