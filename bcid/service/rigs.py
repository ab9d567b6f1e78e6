"""Opening the devices of a session: real ones, or simulated ones behind the same drivers."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial

from bcid.config import Config
from bcid.errors import InputError
from bcid.loop.inputs import Pause
from bcid.loop.records import Applied, Observer, Record
from bcid.protocols.cue import Cue
from bcid.sim.pty_bench import PtyBench
from bcid.sim.virtual import VirtualBench
from bcid.sim.world import Scene
from bcid_drivers.actuator import Actuator, Limits
from bcid_drivers.brainflow_library import brainflow_loads
from bcid_drivers.clock import Clock, SystemClock
from bcid_drivers.controller import ControllerLink
from bcid_drivers.cyton import CytonSettings
from bcid_drivers.cyton_brainflow import BrainFlowCyton
from bcid_drivers.cyton_serial import SerialCyton
from bcid_drivers.discovery import AUTO, CONTROLLER, DONGLE, find_port
from bcid_drivers.port import Port, SerialPort
from bcid_drivers.source import Source
from bcid_drivers.trigger_box import TriggerBox, TriggerCodes

_BRAINFLOW_KEYS = {"mac_address", "ip_address", "ip_port", "serial_number", "other_info"}


@dataclass(frozen=True)
class Rig:
    source: Source
    actuator: Actuator | None
    clock: Clock
    simulated: bool = False
    observers: tuple[Observer, ...] = ()  # such as the virtual participant, who watches the cues


def cyton_settings(config: Config) -> CytonSettings:
    source = config.source
    return CytonSettings(source.names, source.daisy, source.gain, source.inverted)


def limits(config: Config) -> Limits:
    motor, stimulator = config.motor, config.stimulator
    return Limits(
        motor.max_rpm,
        motor.accel_rpm_per_s,
        motor.duty_offset,
        motor.duty_per_rpm,
        stimulator.min_interval_s,
        stimulator.max_pulses,
    )


def open_source(config: Config, clock: Clock) -> Source:
    source = config.source
    if source.is_cyton:
        return _open_cyton(config, clock)
    if source.board == "lsl":
        from bcid_drivers.lsl_source import LslSource

        return LslSource(source.stream, clock, source.named, source.polarity)
    from bcid_drivers.brainflow_board import BrainFlowBoard

    connection = source.model_dump(include=_BRAINFLOW_KEYS)
    connection["serial_port"] = "" if source.port == AUTO else source.port
    return BrainFlowBoard(source.board, connection, clock, source.named, source.polarity)


def _open_cyton(config: Config, clock: Clock) -> Source:
    name, driver = find_port(config.source.port, DONGLE), config.source.driver
    if driver == "brainflow" or (driver == "auto" and brainflow_loads()):
        return BrainFlowCyton(name, clock, cyton_settings(config))
    with ExitStack() as on_failure:
        port = on_failure.enter_context(closing(SerialPort(name, DONGLE.title)))
        source = SerialCyton(port, clock, cyton_settings(config))
        on_failure.pop_all()
    return source


def open_actuator(config: Config, clock: Clock) -> Actuator:
    with ExitStack() as on_failure:
        port = on_failure.enter_context(closing(_actuator_port(config)))
        actuator = _actuator_on(port, config, clock)
        on_failure.pop_all()
    return actuator


def _actuator_port(config: Config) -> Port:
    settings = config.controller
    if settings.kind == "bcid":
        return SerialPort(find_port(settings.port, CONTROLLER), CONTROLLER.title)
    if settings.port == AUTO:  # a guess could fire something else
        raise InputError(
            "A trigger box cannot be found automatically.",
            "Name its port with --controller or controller.port.",
        )
    return SerialPort(settings.port, "trigger box", settings.baud)


def _actuator_on(port: Port, config: Config, clock: Clock) -> Actuator:
    settings = config.controller
    if settings.kind == "bcid":
        return ControllerLink(port, clock, limits(config))
    codes = TriggerCodes(bytes(settings.on_code), bytes(settings.off_code))
    return TriggerBox(port, clock, limits(config), codes)


@contextmanager
def hardware_rig(config: Config, outputs: bool) -> Iterator[Rig]:
    """The devices on the configured ports. Without `outputs`, the controller is left alone."""
    clock = SystemClock()
    with ExitStack() as stack:
        source = stack.enter_context(closing(open_source(config, clock)))
        actuator = stack.enter_context(closing(open_actuator(config, clock))) if outputs else None
        yield Rig(source, actuator, clock)


@contextmanager
def simulated_ports(scene: Scene) -> Iterator[tuple[Config, PtyBench]]:
    """A simulation that runs in real time, and the settings that name its pseudo-terminals."""
    if not scene.config.source.is_cyton:  # the only board that is emulated
        board = "cyton-daisy" if len(scene.config.source.channels) > 8 else "cyton"
        scene = replace(scene, config=scene.config.updated(source={"board": board}))
    with closing(PtyBench(scene)) as bench:
        config = scene.config.updated(
            source={"port": bench.board_path}, controller={"port": bench.controller_path}
        )
        yield config, bench


@contextmanager
def simulation(scene: Scene) -> Iterator[tuple[Config, Observer]]:
    """The settings that reach a running simulation, and its participant's eyes."""
    with simulated_ports(scene) as (config, bench):
        yield config, _cue_watcher(partial(bench.call, "show"))


@contextmanager
def simulated_rig(scene: Scene, outputs: bool) -> Iterator[Rig]:
    """The same drivers as for hardware, on the ports of a simulation."""
    with simulation(scene) as (config, watcher), hardware_rig(config, outputs) as rig:
        yield replace(rig, simulated=True, observers=(watcher,))


def virtual_rig(bench: VirtualBench, config: Config, outputs: bool) -> Rig:
    """The direct drivers on a virtual clock, so a session takes only the time it computes for."""
    source = SerialCyton(bench.board_port, bench, cyton_settings(config))
    actuator = _actuator_on(bench.controller_port, config, bench) if outputs else None
    return Rig(source, actuator, bench, True, (_cue_watcher(bench.world.show),))


def _cue_watcher(show: Callable[[Cue], None]) -> Observer:
    def watch(record: Record) -> None:
        if isinstance(record, Applied) and isinstance(record.item, Cue):
            show(record.item)
        elif isinstance(record, Applied) and isinstance(record.item, Pause):
            show(Cue("pause", record.time_s, 0.0))

    return watch
