"""[monitor]: the operator and participant windows."""

from typing import Annotated

from pydantic import Field

from bcid.config.document import Section

_Text = Annotated[str, Field(max_length=200)]


class Monitor(Section):
    display: int | None = Field(
        None,
        ge=0,
        le=16,
        description="The participant's display, counted from 1, or 0 for an ordinary window.",
    )
    words: dict[_Text, _Text] = Field(
        {},
        max_length=200,
        description="What the participant reads in place of each English text.",
    )
