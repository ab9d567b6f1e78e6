"""Opening the devices of a session: real ones, or simulated ones behind the same drivers."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial

from bcid.config import Config
from bcid.config.devices import check_devices, load_plugin
from bcid.config.source import BRAINFLOW
from bcid.loop.inputs import Pause
from bcid.loop.records import Applied, Observer, Record
from bcid.protocols.cue import Cue
from bcid.registry import ACTUATORS, SOURCES
from bcid.service.own_devices import cyton_settings as cyton_settings
from bcid.service.plugged.actuator import PluginActuator
from bcid.service.plugged.source import PluginSource
from bcid.sim.pty_bench import PtyBench
from bcid.sim.virtual import VirtualBench
from bcid.sim.world import Scene, emulated
from bcid_drivers.actuator import Actuator
from bcid_drivers.clock import Clock, SystemClock
from bcid_drivers.cyton_serial import SerialCyton
from bcid_drivers.source import Source


@dataclass(frozen=True)
class Rig:
    source: Source
    actuator: Actuator | None
    clock: Clock
    simulated: bool = False
    observers: tuple[Observer, ...] = ()  # A simulation adds one that shows its participant cues.


def open_source(config: Config, clock: Clock) -> Source:
    """Open the source that `source.board` names."""
    source = check_devices(config).source
    if not source.is_own:
        return PluginSource(load_plugin(SOURCES, source.board), source.board, config, clock)
    return SOURCES.load(BRAINFLOW if source.is_brainflow_board else source.board)(config, clock)


def open_actuator(config: Config, clock: Clock) -> Actuator:
    """Open the actuator that `controller.kind` names."""
    kind = config.controller.kind
    if not config.controller.is_own:
        return PluginActuator(load_plugin(ACTUATORS, kind), kind, config, clock)
    return ACTUATORS.load(kind)(config, clock)


@contextmanager
def hardware_rig(config: Config, outputs: bool) -> Iterator[Rig]:
    """Open the devices on the configured ports. The controller is opened only with `outputs`."""
    clock = SystemClock()
    with ExitStack() as stack:
        source = stack.enter_context(closing(open_source(config, clock)))
        actuator = stack.enter_context(closing(open_actuator(config, clock))) if outputs else None
        yield Rig(source, actuator, clock)


@contextmanager
def simulated_ports(scene: Scene) -> Iterator[tuple[Config, PtyBench]]:
    """Start a real-time simulation. Yield settings that name its pseudo-terminals, and itself."""
    with closing(PtyBench(scene)) as bench:
        config = scene.config.updated(
            source={"port": bench.board_path}, controller={"port": bench.controller_path}
        )
        yield config, bench


@contextmanager
def simulation(scene: Scene) -> Iterator[tuple[Config, Observer]]:
    """Start a simulation. Yield its settings, and an observer that shows its participant cues."""
    with simulated_ports(scene) as (config, bench):
        yield config, _cue_watcher(partial(bench.call, "show"))


@contextmanager
def simulated_rig(scene: Scene, outputs: bool) -> Iterator[Rig]:
    """Start a simulation, and open its ports with the same drivers as real hardware uses."""
    with simulation(scene) as (config, watcher), hardware_rig(config, outputs) as rig:
        yield replace(rig, simulated=True, observers=(watcher,))


def virtual_rig(bench: VirtualBench, config: Config, outputs: bool) -> Rig:
    """Return a rig on a virtual clock, on which a session runs as fast as it can be computed."""
    config = emulated(config)
    source = SerialCyton(bench.board_port, bench, cyton_settings(config))
    connect = ACTUATORS.load(config.controller.kind)
    actuator = connect(config, bench, bench.controller_port) if outputs else None
    return Rig(source, actuator, bench, True, (_cue_watcher(bench.world.show),))


def _cue_watcher(show: Callable[[Cue], None]) -> Observer:
    def watch(record: Record) -> None:
        if isinstance(record, Applied) and isinstance(record.item, Cue):
            show(record.item)
        elif isinstance(record, Applied) and isinstance(record.item, Pause):
            show(Cue("pause", record.time_s, 0.0))

    return watch
