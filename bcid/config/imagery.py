"""The [imagery] section sets how imagery classifiers are fitted, and when they start the motor."""

from typing import Literal, Self

from pydantic import Field, model_validator

from bcid.config.document import Section

Band = tuple[float, float]


class Imagery(Section):
    window_s: float = Field(
        2.0,
        ge=0.25,
        le=10,
        description="Each decision is made from a window of EEG that is this long.",
    )
    band_hz: Band = Field(
        (8.0, 30.0),
        description="The decoders `riemann`, `mdm` and `csp` filter the EEG to this band.",
    )
    bank_hz: tuple[Band, ...] = Field(
        ((8.0, 19.0), (19.0, 30.0)),
        min_length=1,
        max_length=12,
        description="The filter-bank decoders `fbcsp` and `fbcssp` split the EEG into these bands.",
    )
    pattern_pairs: int = Field(
        4,
        ge=1,
        le=32,
        description="Each common spatial patterns (CSP) filter keeps this many pairs of patterns.",
    )
    elm_band_hz: Band = Field(
        (7.0, 30.0),
        description="The decoder `elm`, an extreme learning machine, takes its power features "
        "from this band.",
    )
    elm_units: int = Field(
        20, ge=1, le=1000, description="The decoder `elm` has this many hidden units."
    )
    reference: Literal["none", "car", "laplacian"] = Field(
        "none",
        description="Chooses the spatial filter for `riemann`, `mdm` and the CSP decoders: "
        '"none", "car" (common average reference) or "laplacian".',
    )
    adapt: bool | None = Field(
        None,
        description="If true, training makes a model that follows drift by re-centring on a "
        "running mean. If it is not set, only `ensemble` adapts, and only if its trials are "
        "short and interleaved.",
    )
    adapt_s: float = Field(
        15.0,
        ge=5,
        le=3600,
        description="Sets the time constant of the running mean on which an adaptive model "
        "re-centres.",
    )

    mode: Literal["self-paced", "cued"] = Field(
        "self-paced",
        description='With "self-paced", imagery can start the pedals at any time. With "cued", '
        "it can start them only in an imagery trial. `therapy.name` overrides this key if it is "
        "set.",
    )
    false_starts_per_min: float = Field(
        2.0,
        gt=0,
        le=20,
        description="The threshold that starts the pedals is chosen to give about this many "
        "false starts per minute of rest.",
    )
    start_above: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="The pedals start when the probability of imagery passes this fixed "
        "threshold. If it is not set, `false_starts_per_min` chooses the threshold.",
    )
    stop_below: float = Field(
        0.5,
        gt=0,
        lt=1,
        description="The pedals stop when the smoothed probability of imagery falls below this "
        "value.",
    )
    smoothing_s: float = Field(
        0.2,
        ge=0,
        le=10,
        description="The decoder's probabilities are smoothed with this time constant.",
    )
    dwell_s: float = Field(
        0.5,
        ge=0,
        le=10,
        description="The probability of imagery must stay above the threshold for this long "
        "before the pedals start.",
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
