"""The [monitor] section sets where the participant's window opens, and its words."""

from typing import Annotated

from pydantic import Field

from bcid.config.document import Section

_Text = Annotated[str, Field(max_length=200)]


class Monitor(Section):
    display: int | None = Field(
        None,
        ge=0,
        le=16,
        description="The participant's window fills the display with this number, counted from "
        "1. With 0 it is an ordinary window. If it is not set, a second display is used if there "
        "is one.",
    )
    words: dict[_Text, _Text] = Field(
        {},
        max_length=200,
        description="Maps English texts of the participant's window to the words to show "
        "instead, such as a translation.",
    )
