"""The [signal] and [loop] sections set which EEG is usable, and when a decision is due."""

from typing import Annotated

from pydantic import Field

from bcid.config.document import ONE_OR_LIST, Section

Frequency = Annotated[float, Field(ge=10, le=1000)]


class Signal(Section):
    mains_hz: Annotated[tuple[Frequency, ...], ONE_OR_LIST] = Field(
        (50.0, 60.0),
        max_length=4,
        description="Notch filters remove mains hum at these frequencies. Give one frequency, or "
        "a list.",
    )
    cancel_hum: bool = Field(
        True,
        description="If true, mains hum above 50 µV RMS is subtracted before bcid looks for "
        "spikes and artifacts.",
    )
    spike_uv: float = Field(
        750.0,
        gt=0,
        description="A jump between samples that is larger than this counts as a spike if it "
        "lasts one sample, and as an artifact if it lasts longer.",
    )
    max_gap_ms: float = Field(
        24.0,
        ge=0,
        le=200,
        description="A run of lost samples up to this long is filled in. A longer gap stops "
        "decisions until it has left the decoder's window.",
    )
    artifact_uv: float = Field(
        500.0,
        gt=0,
        description="EEG above this amplitude, after a 1 Hz high-pass filter and the mains "
        "notches, counts as an artifact.",
    )
    flat_s: float = Field(
        0.2,
        gt=0,
        le=10,
        description="A channel whose value does not change for this long counts as flat.",
    )
    settle_s: float = Field(
        0.5,
        ge=0,
        le=60,
        description="Decisions wait this long for the filters to settle, at the start and after "
        "unusable EEG.",
    )


class Loop(Section):
    hop_ms: float = Field(
        40.0,
        ge=8,
        le=200,
        description="Sets the time between two decisions, which is called a hop. It is rounded "
        "to whole samples.",
    )
    budget_ms: float = Field(
        50.0,
        gt=0,
        le=200,
        description="Sets the latency budget. A decision made later than this after its newest "
        "sample never drives the motor or the stimulator.",
    )

    def hop_samples(self, rate_hz: float) -> int:
        return max(1, round(self.hop_ms * rate_hz / 1000))
