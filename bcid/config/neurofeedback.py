"""The [neurofeedback] section sets how live ERD is measured, and whether feedback is sham."""

from pydantic import Field

from bcid.config.document import Section


class Neurofeedback(Section):
    channels: tuple[str, ...] = Field(
        ("CP1", "CP2", "Cz"),
        description="Event-related desynchronisation (ERD) is measured on these channels. If the "
        "montage has none of them, all EEG channels are used.",
    )
    band_hz: tuple[float, float] = Field(
        (8.0, 30.0),
        description="ERD is measured in this band. The default covers the mu and beta rhythms.",
    )
    sham: bool = Field(
        False, description="If true, the participant is shown sham feedback that ignores their EEG."
    )
    seed: int = Field(
        0,
        ge=0,
        description="Sets the random seed of the sham feedback. Use a new one each session.",
    )
