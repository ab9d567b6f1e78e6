"""The [lsl] section names the Lab Streaming Layer streams to publish and to record.

An LSL stream that supplies the EEG is named in [source] instead.
"""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from bcid.config.document import Section

Names = Annotated[
    tuple[Annotated[str, Field(min_length=1, max_length=256)], ...],
    BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
    AfterValidator(lambda names: tuple(dict.fromkeys(names))),
]


class Lsl(Section):
    outlets: bool = Field(
        False,
        description="If true, bcid publishes the EEG, its decisions and its events as LSL streams.",
    )
    markers: Names = Field(
        (), max_length=8, description="Names the LSL marker streams to record as events."
    )
    targets: Names = Field(
        (),
        max_length=8,
        description="Names the numeric LSL streams to record, such as joint angles.",
    )
