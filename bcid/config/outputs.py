"""The [controller], [motor] and [stimulator] sections set up the outputs and their limits."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from bcid.config.document import ONE_OR_LIST, Section

Byte = Annotated[int, Field(ge=0, le=255, strict=True)]
Code = Annotated[tuple[Byte, ...], ONE_OR_LIST, Field(max_length=32)]


class Controller(Section):
    kind: str = Field(
        "bcid",
        description='Names the device that drives the outputs: "bcid" for the ESP32 with bcid\'s '
        'firmware, "trigger-box" for a serial trigger box, which has no motor, or a plug-in.',
    )
    port: str = Field(
        "auto",
        description='Names the controller\'s serial port. "auto" finds an ESP32 if only one is '
        "plugged in.",
    )
    baud: int = Field(
        115_200,
        ge=300,
        le=4_000_000,
        description="Sets the baud rate of a trigger box's serial port.",
    )
    on_code: Code = Field(
        (1,), description="A trigger box is sent this byte, or list of bytes, to start a pulse."
    )
    off_code: Code = Field(
        (0,),
        description="A trigger box is sent this byte, or list of bytes, to end a pulse. Use `[]` "
        "if the box ends the pulse by itself.",
    )
    settings: dict[str, Any] = Field(
        {},
        description="Holds the settings that a [plug-in "
        "actuator](../contributor/extending.md#an-actuator) declares.",
    )

    @property
    def is_own(self) -> bool:
        """Return whether bcid drives this controller without a plug-in."""
        return self.kind in ("bcid", "trigger-box")

    @model_validator(mode="after")
    def _codes_differ(self) -> Self:
        if not self.on_code or self.on_code == self.off_code:
            raise ValueError("controller.on_code is empty, or the same as controller.off_code")
        return self


class Motor(Section):
    rpm: float = Field(
        30.0,
        gt=0,
        le=120,
        description="The pedals turn at this cadence when the decoder detects an intention to "
        "move.",
    )
    max_rpm: float = Field(
        60.0, gt=0, le=120, description="The pedals are never driven faster than this cadence."
    )
    accel_rpm_per_s: float = Field(
        40.0, ge=5, le=200, description="The pedals speed up at this rate."
    )
    lease_ms: int = Field(
        200,
        gt=0,
        le=250,
        description="The controller stops the motor if the computer has not renewed its command "
        "for this long.",
    )
    max_bout_s: float = Field(
        8.0,
        gt=0,
        le=600,
        description="A decoder may keep the pedals turning for at most this long at a time, "
        "which is one bout.",
    )
    rest_s: float = Field(
        3.0, ge=0, le=600, description="The pedals rest for at least this long between two bouts."
    )
    duty_offset: float = Field(
        0.10,
        ge=0,
        le=0.5,
        description="Gives the motor's PWM duty at 0 rpm, on the line that maps cadence to duty. "
        "`bcid fit-motor` measures it.",
    )
    duty_per_rpm: float = Field(
        0.01,
        gt=0,
        le=0.05,
        description="Gives the PWM duty that the motor needs for each further rpm. `bcid "
        "fit-motor` measures it.",
    )

    @model_validator(mode="after")
    def _cadence_is_allowed(self) -> Self:
        if self.rpm > self.max_rpm:
            raise ValueError("motor.rpm is above motor.max_rpm")
        return self


class Stimulator(Section):
    width_us: int = Field(
        1000, ge=100, le=10_000, description="Each trigger pulse to the stimulator lasts this long."
    )
    min_interval_s: float = Field(
        3.0, gt=0, le=3600, description="Two trigger pulses are always at least this far apart."
    )
    max_pulses: int = Field(
        100, ge=0, le=10_000, description="One session gives at most this many pulses."
    )
    blank_ms: float = Field(
        120.0,
        ge=0,
        le=1000,
        description="The decoder ignores the EEG for this long after each pulse, to skip the "
        "stimulation artifact.",
    )
