"""[imagery]: how imagery classifiers are fitted, and when their output starts the motor."""

from typing import Literal, Self

from pydantic import Field, model_validator

from bcid.config.document import Section


class Imagery(Section):
    band_hz: tuple[float, float] = (8.0, 30.0)
    window_s: float = Field(2.0, ge=0.25, le=10)
    reference: Literal["none", "car", "laplacian"] = "none"

    smoothing_s: float = Field(0.2, ge=0, le=10)
    start_above: float = Field(0.85, gt=0, lt=1)
    stop_below: float = Field(0.4, gt=0, lt=1)
    dwell_s: float = Field(0.5, ge=0, le=10)

    @model_validator(mode="after")
    def _ranges_are_ordered(self) -> Self:
        if not 0 < self.band_hz[0] < self.band_hz[1]:
            raise ValueError("imagery.band_hz must go from a low frequency to a higher one")
        if self.stop_below > self.start_above:
            raise ValueError("imagery.stop_below is above imagery.start_above")
        return self
