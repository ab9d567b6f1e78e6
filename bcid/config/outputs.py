"""[controller], [motor] and [stimulator]: the outputs and their limits."""

from typing import Self

from pydantic import Field, model_validator

from bcid.config.document import Section


class Controller(Section):
    port: str = "/dev/ttyUSB1"


class Motor(Section):
    rpm: float = Field(30.0, gt=0, le=120)
    max_rpm: float = Field(60.0, gt=0, le=120)
    accel_rpm_per_s: float = Field(40.0, ge=5, le=200)
    lease_ms: int = Field(200, gt=0, le=250)
    max_bout_s: float = Field(8.0, gt=0, le=600)
    rest_s: float = Field(3.0, ge=0, le=600)
    duty_offset: float = Field(0.10, ge=0, le=0.5)
    duty_per_rpm: float = Field(0.01, gt=0, le=0.05)

    @model_validator(mode="after")
    def _cadence_is_allowed(self) -> Self:
        if self.rpm > self.max_rpm:
            raise ValueError("motor.rpm is above motor.max_rpm")
        return self


class Stimulator(Section):
    width_us: int = Field(1000, ge=100, le=10_000)
    min_interval_s: float = Field(3.0, gt=0, le=3600)
    max_pulses: int = Field(100, ge=0, le=10_000)
    blank_ms: float = Field(120.0, ge=0, le=1000)
