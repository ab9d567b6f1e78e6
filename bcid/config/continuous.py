"""The [continuous] section sets up decoders of movement and EMG, and the cadence they drive."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bcid.config.document import Section

Units = Annotated[int, Field(ge=1, le=1024)]


class Continuous(Section):
    band_hz: tuple[float, float] | None = Field(
        None,
        description="The EEG is filtered to this band, which holds the slow potentials. If it is "
        "not set, each decoder uses its own default.",
    )
    reference: Literal["none", "car", "laplacian"] | None = Field(
        None,
        description='Chooses the spatial filter: "none", "car" (common average reference) or '
        '"laplacian". If it is not set, each decoder uses its own default.',
    )
    span_s: float | None = Field(
        None,
        ge=0,
        le=5,
        description="The decoder's lagged copies of the EEG reach this far into the past. If it "
        "is not set, each decoder uses its own default.",
    )
    lags: int | None = Field(
        None,
        ge=1,
        le=32,
        description="The decoder takes this many lagged copies of the EEG, spread over `span_s`. "
        "If it is not set, each decoder uses its own default.",
    )
    order: int = Field(
        9,
        ge=1,
        le=20,
        description="A Kalman filter's state holds this many steps of each target's history.",
    )
    hidden_units: tuple[Units, Units] | None = Field(
        None,
        description="Sets the sizes of a neural network's two hidden layers. If it is not set, "
        "each decoder uses its own default.",
    )
    max_epochs: int = Field(
        60,
        ge=1,
        le=1000,
        description="Training a neural network takes at most this many passes over the data.",
    )
    generations: int = Field(
        30, ge=1, le=500, description="A genetic search runs for this many generations."
    )
    first_step_s: float | None = Field(
        None,
        ge=0.2,
        le=30,
        description="Training and scoring use only this much of each series of steps, from when "
        "the leg starts to move. If it is not set, every step is used.",
    )

    smoothing_s: float = Field(
        0.3, ge=0, le=10, description="The decoded effort is smoothed with this time constant."
    )
    dead_band: float = Field(
        0.4,
        gt=0,
        lt=1,
        description="The pedals start when the decoded effort passes this level, on a scale from "
        "0 (the calibration's mean effort) to 1 (full effort).",
    )
    stop_below: float = Field(
        0.15,
        gt=0,
        lt=1,
        description="The pedals stop when the decoded effort falls below this level, on the same "
        "scale as `dead_band`.",
    )
    min_rpm: float = Field(
        10.0,
        gt=0,
        le=120,
        description="While the pedals turn, they are driven at this cadence or faster.",
    )
    full_rpm: float | None = Field(
        None,
        gt=0,
        le=120,
        description="The pedals turn at this cadence at full effort. If it is not set, a model "
        "of cadence uses its calibration's cadence, and any other model uses `motor.rpm`.",
    )

    @model_validator(mode="after")
    def _ranges_are_ordered(self) -> Self:
        if self.band_hz and not 0 < self.band_hz[0] < self.band_hz[1]:
            raise ValueError("continuous.band_hz must go from a low frequency to a higher one")
        if self.stop_below > self.dead_band:
            raise ValueError("continuous.stop_below is above continuous.dead_band")
        if self.full_rpm and self.min_rpm > self.full_rpm:
            raise ValueError("continuous.min_rpm is above continuous.full_rpm")
        return self
