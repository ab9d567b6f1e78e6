"""[mrcp]: stimulation timed to the movement-related cortical potential."""

from typing import Self

from pydantic import Field, model_validator

from bcid.config.document import Section


class Emg(Section):
    """[mrcp.emg]: the extended double-threshold algorithm. Its own symbols are in brackets."""

    low_hz: float = Field(
        40.0, ge=1, le=500, description="The band's lower edge; a heartbeat lies below 40 Hz."
    )
    high_hz: float = Field(
        200.0, gt=1, le=5000, description="The band's upper edge, where the rate allows it."
    )
    smoothing_s: float = Field(
        0.05, ge=0, le=1, description="The moving average over the rectified signal."
    )
    baseline_s: float = Field(0.25, ge=0.02, le=10, description="The baseline's length (Lb).")
    baseline_rank: int | None = Field(
        None,
        ge=1,
        description="Which quietest stretch is the baseline (Kb); unset, the lower quartile.",
    )
    deviations: float = Field(
        4.0, gt=0, le=1000, description="The threshold above the baseline's mean (Nsd)."
    )
    on_s: float = Field(
        0.1, ge=0, le=10, description="A run above the threshold must last this long (Ton)."
    )
    off_s: float = Field(0.3, ge=0, le=60, description="Shorter gaps are bridged (Toff).")
    shortest_s: float = Field(0.15, ge=0, le=60, description="Shorter bursts are dropped (Ts).")
    outlier_deviations: float = Field(
        4.0, gt=0, description="A burst whose RMS is this far from the others' is dropped (Nnt)."
    )
    join_s: float = Field(0.0, ge=0, le=60, description="Bursts this close are joined (Tj).")
    edge_share: float = Field(
        0.1, ge=0, lt=1, description="A burst starts and ends at this share of its own peak."
    )

    @model_validator(mode="after")
    def _band_is_ordered(self) -> Self:
        if self.low_hz >= self.high_hz:
            raise ValueError("mrcp.emg.low_hz must be below mrcp.emg.high_hz")
        return self


class Mrcp(Section):
    target_pulses: int = Field(
        50, ge=1, le=10_000, description="The session ends after this many pulses."
    )
    sham: bool = Field(False, description="Time and record the pulses, but send none.")
    lead_ms: float = Field(
        50.0, ge=-500, le=500, description="How long before PN a cued stimulus reaches the nerve."
    )
    display_delay_ms: float = Field(
        0.0, ge=0, le=500, description="From a cue's time until the screen shows it."
    )
    stimulator_delay_ms: float = Field(
        0.0, ge=0, le=500, description="From the trigger's edge until the stimulator delivers."
    )

    refractory_s: float = Field(
        3.2, ge=0.5, le=60, description="A detector is silent for this long after a trigger."
    )
    max_false_per_min: float = Field(
        1.0, gt=0, le=20, description="Training keeps a detector's false triggers under this."
    )
    past_pn_s: float = Field(
        0.1,
        ge=-0.5,
        le=0.5,
        description="How far past PN a detector's window ends, which covers its filter's delay.",
    )
    reject_uv: float = Field(
        125.0, gt=0, description="An epoch above this, peak to peak, is left out of the average."
    )
    emg: Emg = Emg()
