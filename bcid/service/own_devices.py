"""The entry points of bcid's own sources and actuators. Each opens one from the configuration."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import TypeVar

from bcid.config import Config
from bcid.errors import InputError
from bcid_drivers.actuator import Actuator, Limits
from bcid_drivers.brainflow_library import brainflow_loads
from bcid_drivers.clock import Clock
from bcid_drivers.controller import ControllerLink
from bcid_drivers.cyton import CytonSettings
from bcid_drivers.cyton_brainflow import BrainFlowCyton
from bcid_drivers.cyton_serial import SerialCyton
from bcid_drivers.discovery import AUTO, CONTROLLER, DONGLE, find_port
from bcid_drivers.port import Port, SerialPort
from bcid_drivers.source import Source
from bcid_drivers.trigger_box import TriggerBox, TriggerCodes

_BRAINFLOW_KEYS = {"mac_address", "ip_address", "ip_port", "serial_number", "other_info"}

Driver = TypeVar("Driver")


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


def open_cyton(config: Config, clock: Clock) -> Source:
    name, driver = find_port(config.source.port, DONGLE), config.source.driver
    settings = cyton_settings(config)
    if driver == "brainflow" or (driver == "auto" and brainflow_loads()):
        return BrainFlowCyton(name, clock, settings)
    return _on(SerialPort(name, DONGLE.title), lambda port: SerialCyton(port, clock, settings))


def open_lsl(config: Config, clock: Clock) -> Source:
    from bcid_drivers.lsl_source import LslSource

    source = config.source
    return LslSource(source.stream, clock, source.named, source.polarity)


def open_brainflow_board(config: Config, clock: Clock) -> Source:
    from bcid_drivers.brainflow_board import BrainFlowBoard

    source = config.source
    connection = source.model_dump(include=_BRAINFLOW_KEYS)
    connection["serial_port"] = "" if source.port == AUTO else source.port
    return BrainFlowBoard(source.board, connection, clock, source.named, source.polarity)


def open_controller(config: Config, clock: Clock, port: Port | None = None) -> Actuator:
    port = port or SerialPort(find_port(config.controller.port, CONTROLLER), CONTROLLER.title)
    return _on(port, lambda port: ControllerLink(port, clock, limits(config)))


def open_trigger_box(config: Config, clock: Clock, port: Port | None = None) -> Actuator:
    settings = config.controller
    if port is None and settings.port == AUTO:  # A guessed port could trigger another device.
        raise InputError(
            "A trigger box cannot be found automatically.",
            "Name its port with --controller or controller.port.",
        )
    port = port or SerialPort(settings.port, "trigger box", settings.baud)
    codes = TriggerCodes(bytes(settings.on_code), bytes(settings.off_code))
    return _on(port, lambda port: TriggerBox(port, clock, limits(config), codes))


def _on(port: Port, connect: Callable[[Port], Driver]) -> Driver:
    """Connect a driver to the port, and close the port if that fails."""
    with ExitStack() as on_failure:
        driver = connect(on_failure.enter_context(closing(port)))
        on_failure.pop_all()
    return driver
