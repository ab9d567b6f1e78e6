"""The [mrcp] section sets up stimulation timed to the movement-related cortical potential."""

from typing import Self

from pydantic import Field, model_validator

from bcid.config.document import Section


class Emg(Section):
    """These settings find EMG bursts with the extended double-threshold algorithm.

    The algorithm's own symbol for each setting is in parentheses.
    """

    low_hz: float = Field(
        40.0,
        ge=1,
        le=500,
        description="Sets the lower edge of the EMG's band-pass filter. A heartbeat lies below "
        "40 Hz.",
    )
    high_hz: float = Field(
        200.0,
        gt=1,
        le=5000,
        description="Sets the upper edge of the EMG's band-pass filter. It is lowered if the "
        "sample rate is too low for it.",
    )
    smoothing_s: float = Field(
        0.05,
        ge=0,
        le=1,
        description="The rectified EMG is smoothed by a moving average of this length.",
    )
    baseline_s: float = Field(
        0.25,
        ge=0.02,
        le=10,
        description="The baseline is measured on a quiet stretch of EMG that is this long (Lb).",
    )
    baseline_rank: int | None = Field(
        None,
        ge=1,
        description="The baseline is the stretch with this rank, counted from the quietest (Kb). "
        "If it is not set, the stretch at the lower quartile is used.",
    )
    deviations: float = Field(
        4.0,
        gt=0,
        le=1000,
        description="The threshold lies this many standard deviations above the baseline's mean "
        "(Nsd).",
    )
    on_s: float = Field(
        0.1,
        ge=0,
        le=10,
        description="The EMG must stay above the threshold for this long to count as a burst "
        "(Ton).",
    )
    off_s: float = Field(
        0.3,
        ge=0,
        le=60,
        description="A dip below the threshold that is shorter than this does not end a burst "
        "(Toff).",
    )
    shortest_s: float = Field(
        0.15, ge=0, le=60, description="A burst that is shorter than this is dropped (Ts)."
    )
    outlier_deviations: float = Field(
        4.0,
        gt=0,
        description="A burst is dropped if its RMS is more than this many standard deviations "
        "from the mean of all bursts (Nnt).",
    )
    join_s: float = Field(
        0.0,
        ge=0,
        le=60,
        description="As a last step, bursts that are this close together are joined into one (Tj).",
    )
    edge_share: float = Field(
        0.1,
        ge=0,
        lt=1,
        description="Each burst is trimmed to where its envelope reaches this share of its own "
        "peak.",
    )

    @model_validator(mode="after")
    def _band_is_ordered(self) -> Self:
        if self.low_hz >= self.high_hz:
            raise ValueError("mrcp.emg.low_hz must be below mrcp.emg.high_hz")
        return self


class Mrcp(Section):
    target_pulses: int = Field(
        50, ge=1, le=10_000, description="A stimulation session ends after this many pulses."
    )
    sham: bool = Field(
        False,
        description="If true, pulses are timed and recorded, but none is sent to the stimulator.",
    )
    lead_ms: float = Field(
        50.0,
        ge=-500,
        le=500,
        description="A cued stimulus reaches the nerve this long before the MRCP's peak "
        "negativity (PN).",
    )
    display_delay_ms: float = Field(
        0.0,
        ge=0,
        le=500,
        description="The participant's screen shows a cue this long after the cue's time. Cued "
        "pulses allow for this delay.",
    )
    stimulator_delay_ms: float = Field(
        0.0,
        ge=0,
        le=500,
        description="The stimulator delivers its stimulus this long after the trigger's edge.",
    )

    refractory_s: float = Field(
        3.2,
        ge=0.5,
        le=60,
        description="After it has triggered, an MRCP detector cannot trigger again for this long.",
    )
    max_false_per_min: float = Field(
        1.0,
        gt=0,
        le=20,
        description="Training chooses a threshold that keeps an MRCP detector under this many "
        "false triggers per minute.",
    )
    past_pn_s: float = Field(
        0.1,
        ge=-0.5,
        le=0.5,
        description="An MRCP detector's window ends this long after the peak negativity, to "
        "allow for its filter's delay.",
    )
    reject_uv: float = Field(
        125.0,
        gt=0,
        description="An epoch whose peak-to-peak amplitude is above this is left out of the "
        "average MRCP.",
    )
    emg: Emg = Emg()
