"""The [therapy] section sets which therapy a session gives, to which side, and its dose."""

from typing import Literal

from pydantic import Field

from bcid.config.document import Section

HARDEST, EASIEST = 0.02, 0.6  # These are the limits of `rest_share`.
USUAL_BOUT_S = 5.0


class TherapySettings(Section):
    name: str = Field(
        "",
        max_length=64,
        description="Names the therapy to give. If it is empty, a session gives the usual "
        "therapy for its model.",
    )
    side: Literal["", "left", "right", "both"] = Field(
        "",
        description='Names the affected side: "left", "right" or "both". It is recorded and '
        "shown, and changes no decision.",
    )
    warm_up_s: float = Field(
        0.0,
        ge=0,
        le=600,
        description="A therapy that uses the pedals begins with a warm-up, in which the motor "
        "turns them for this long.",
    )
    warm_up_rpm: float | None = Field(
        None,
        ge=5,
        le=120,
        description="The pedals turn at this cadence in the warm-up. If it is not set, "
        "`motor.rpm` is used.",
    )
    rest_share: float = Field(
        0.2,
        ge=HARDEST,
        le=EASIEST,
        description="Sets the difficulty of cued therapy, as the share of rest trials in which "
        "the EEG passes the threshold. A larger share lowers the threshold, and so is easier.",
    )
    bout_s: float | None = Field(
        None,
        ge=1,
        le=600,
        description="In cued therapy, the pedals turn for this long when imagery is detected. If "
        "it is not set, they turn for 5 s, or for `motor.max_bout_s` if that is less.",
    )
    trials: int = Field(
        30,
        ge=6,
        le=300,
        description="Each run of cued therapy has this many trials. A third of them are rest "
        "trials.",
    )
    runs: int = Field(2, ge=1, le=20, description="A session of cued therapy has this many runs.")
    interval_s: float = Field(
        45.0,
        ge=5,
        le=1800,
        description="The participant rests for this long between two runs of cued therapy.",
    )
    learn: bool = Field(
        True,
        description="If true, the model is refitted between runs, and the new model is used if "
        "it does no worse.",
    )
    sham: bool = Field(
        False,
        description="If true, cued therapy is a sham: seeded noise, and not the EEG, decides "
        "when the pedals turn.",
    )
    seed: int = Field(
        0,
        ge=0,
        description="Sets the random seed of sham cued therapy. Use a new one each session.",
    )
