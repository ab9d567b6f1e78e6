"""[controller], [motor] and [stimulator]: the outputs and their limits."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from bcid.config.document import Section


def _as_bytes(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


Byte = Annotated[int, Field(ge=0, le=255, strict=True)]
Code = Annotated[tuple[Byte, ...], BeforeValidator(_as_bytes), Field(max_length=32)]


class Controller(Section):
    kind: str = Field(
        "bcid",
        description='"bcid" for its own firmware, "trigger-box", which has no motor, or a plug-in.',
    )
    port: str = Field("auto", description="That device's serial port; auto finds the only ESP32.")
    baud: int = Field(115_200, ge=300, le=4_000_000, description="A trigger box's line speed.")
    on_code: Code = Field(
        (1,), description="What starts a trigger box's pulse: a byte, or a list of bytes."
    )
    off_code: Code = Field((0,), description="What ends it; [] if the box does so by itself.")
    settings: dict[str, Any] = Field(
        {},
        description="This table holds the settings that a [plug-in "
        "actuator](../contributor/extending.md#an-actuator) declares.",
    )

    @property
    def is_own(self) -> bool:
        return self.kind in ("bcid", "trigger-box")

    @model_validator(mode="after")
    def _codes_differ(self) -> Self:
        if not self.on_code or self.on_code == self.off_code:
            raise ValueError("controller.on_code is empty, or the same as controller.off_code")
        return self


class Motor(Section):
    rpm: float = Field(30.0, gt=0, le=120, description="The cadence that an intention starts.")
    max_rpm: float = Field(60.0, gt=0, le=120, description="No command exceeds this cadence.")
    accel_rpm_per_s: float = Field(40.0, ge=5, le=200, description="How fast the pedals speed up.")
    lease_ms: int = Field(
        200, gt=0, le=250, description="How long the motor obeys a command that is not renewed."
    )
    max_bout_s: float = Field(
        8.0, gt=0, le=600, description="The longest that a decoder may keep the motor on."
    )
    rest_s: float = Field(3.0, ge=0, le=600, description="The shortest rest between two bouts.")
    duty_offset: float = Field(
        0.10, ge=0, le=0.5, description="The duty map's duty at 0 rpm, from bcid fit-motor."
    )
    duty_per_rpm: float = Field(
        0.01, gt=0, le=0.05, description="The duty map's slope, from bcid fit-motor."
    )

    @model_validator(mode="after")
    def _cadence_is_allowed(self) -> Self:
        if self.rpm > self.max_rpm:
            raise ValueError("motor.rpm is above motor.max_rpm")
        return self


class Stimulator(Section):
    width_us: int = Field(1000, ge=100, le=10_000, description="The trigger pulse's width.")
    min_interval_s: float = Field(
        3.0, gt=0, le=3600, description="The shortest time from one pulse to the next."
    )
    max_pulses: int = Field(100, ge=0, le=10_000, description="The most pulses in one session.")
    blank_ms: float = Field(
        120.0, ge=0, le=1000, description="How long after a pulse the decoder ignores the EEG."
    )
