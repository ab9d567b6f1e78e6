"""[lsl]: Lab Streaming Layer streams, in and out. An EEG stream as the source is in [source]."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from bcid.config.document import Section

Names = Annotated[
    tuple[Annotated[str, Field(min_length=1, max_length=256)], ...],
    BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
    AfterValidator(lambda names: tuple(dict.fromkeys(names))),
]


class Lsl(Section):
    outlets: bool = Field(False, description="Publish the EEG, decisions and events.")
    markers: Names = Field(
        (), max_length=8, description="Names of marker streams to record as events."
    )
    targets: Names = Field(
        (), max_length=8, description="Names of numeric streams to record, such as joint angles."
    )
