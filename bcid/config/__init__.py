"""Typed configuration with working defaults. docs/lab/configuration.md lists every key."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import model_validator

from bcid.config.continuous import Continuous
from bcid.config.document import Section, read_toml, validate
from bcid.config.imagery import Imagery
from bcid.config.loop import Loop, Signal
from bcid.config.lsl import Lsl
from bcid.config.monitor import Monitor
from bcid.config.mqtt import Mqtt
from bcid.config.mrcp import Mrcp
from bcid.config.neurofeedback import Neurofeedback
from bcid.config.outputs import Controller, Motor, Stimulator
from bcid.config.service import Service
from bcid.config.simulation import Simulation
from bcid.config.source import Source
from bcid.config.therapy import TherapySettings


class Config(Section):
    version: Literal[1] = 1
    source: Source = Source()
    signal: Signal = Signal()
    loop: Loop = Loop()
    controller: Controller = Controller()
    motor: Motor = Motor()
    stimulator: Stimulator = Stimulator()
    therapy: TherapySettings = TherapySettings()
    imagery: Imagery = Imagery()
    mrcp: Mrcp = Mrcp()
    continuous: Continuous = Continuous()
    neurofeedback: Neurofeedback = Neurofeedback()
    service: Service = Service()
    lsl: Lsl = Lsl()
    mqtt: Mqtt = Mqtt()
    monitor: Monitor = Monitor()
    simulation: Simulation = Simulation()

    @model_validator(mode="after")
    def _lease_outlasts_a_hop(self) -> Self:
        if self.loop.hop_ms + self.loop.budget_ms > self.motor.lease_ms:
            raise ValueError("motor.lease_ms must be at least loop.hop_ms + loop.budget_ms")
        return self

    def updated(self, **sections: dict[str, Any]) -> "Config":
        """Return a validated copy with some keys changed, as in `updated(motor={"rpm": 40})`."""
        data = self.model_dump(exclude_unset=True)
        for name, changes in sections.items():
            data[name] = data.get(name, {}) | changes
        return validate(Config, data, "The configuration")


def load_config(path: Path | None) -> Config:
    """Read a user's file, and check that the devices it names are installed."""
    if path is None:
        return Config()
    from bcid.config.devices import check_devices  # A late import avoids a cycle.

    config = validate(Config, read_toml(path), str(path))
    check_devices(config, str(path))
    return config
