"""[neurofeedback]: live ERD and the feedback score."""

from pydantic import Field

from bcid.config.document import Section


class Neurofeedback(Section):
    channels: tuple[str, ...] = Field(
        ("CP1", "CP2", "Cz"), description="Where ERD is measured; all the EEG if none is there."
    )
    band_hz: tuple[float, float] = Field((8.0, 30.0), description="The band of mu and beta.")
    sham: bool = Field(False, description="Show the participant feedback that ignores their EEG.")
    seed: int = Field(0, ge=0, description="Of sham feedback; vary it between sessions.")
