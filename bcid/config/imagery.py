"""[imagery]: how imagery classifiers are fitted, and when their output starts the motor."""

from typing import Literal, Self

from pydantic import Field, model_validator

from bcid.config.document import Section

Band = tuple[float, float]


class Imagery(Section):
    window_s: float = Field(2.0, ge=0.25, le=10, description="How much EEG a decision rests on.")
    band_hz: Band = Field((8.0, 30.0), description="The band of riemann, mdm and csp.")
    bank_hz: tuple[Band, ...] = Field(
        ((8.0, 19.0), (19.0, 30.0)),
        min_length=1,
        max_length=12,
        description="The bands of fbcsp and fbcssp.",
    )
    pattern_pairs: int = Field(
        4, ge=1, le=32, description="Each CSP keeps twice this many spatial patterns."
    )
    elm_band_hz: Band = Field((7.0, 30.0), description="The band whose power elm takes.")
    elm_units: int = Field(20, ge=1, le=1000, description="The hidden units of elm.")
    reference: Literal["none", "car", "laplacian"] = Field(
        "none", description="The spatial filter before riemann, mdm and the CSP decoders."
    )
    adapt: bool | None = Field(
        None, description="Train a model that re-centres as it runs; unset, only ensemble does."
    )
    adapt_s: float = Field(15.0, ge=5, le=3600, description="The memory of that running mean.")

    mode: Literal["self-paced", "cued"] = Field(
        "self-paced", description="In cued mode, imagery turns the motor only in its own trial."
    )
    false_starts_per_min: float = Field(
        2.0, gt=0, le=20, description="The rate of starts in rest that sets the threshold."
    )
    start_above: float | None = Field(
        None, gt=0, lt=1, description="A fixed threshold, in place of the one for that rate."
    )
    stop_below: float = Field(
        0.5, gt=0, lt=1, description="The motor stops when the intention falls below this."
    )
    smoothing_s: float = Field(
        0.2, ge=0, le=10, description="The time constant that smooths the probabilities."
    )
    dwell_s: float = Field(
        0.5, ge=0, le=10, description="How long the intention must stay above the threshold."
    )

    @model_validator(mode="after")
    def _ranges_are_ordered(self) -> Self:
        banks = {"band_hz": [self.band_hz], "elm_band_hz": [self.elm_band_hz]}
        for key, bands in (banks | {"bank_hz": list(self.bank_hz)}).items():
            if not all(low >= 0.5 and high - low >= 1 for low, high in bands):
                raise ValueError(f"imagery.{key} must start at 0.5 Hz or more and rise by 1 Hz")
        if len(set(self.bank_hz)) < len(self.bank_hz):
            raise ValueError("imagery.bank_hz holds a band twice")
        if self.start_above is not None and self.stop_below > self.start_above:
            raise ValueError("imagery.stop_below is above imagery.start_above")
        return self
