"""[source]: where the EEG comes from."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from bcid import montage
from bcid.config.document import Section

_CYTON_INPUTS = {"cyton": 8, "cyton-daisy": 16}
BRAINFLOW = "brainflow"  # the one entry point that opens all of BrainFlow's other boards


def own_boards() -> list[str]:
    """Return the boards that need no plug-in. The installed BrainFlow decides most of them."""
    from bcid_drivers.brainflow_library import board_ids

    return [*_CYTON_INPUTS, "lsl", *board_ids()]


class Source(Section):
    board: str = Field(
        "cyton",
        description='"cyton", "cyton-daisy", "lsl", another BrainFlow board, or a plug-in.',
    )
    driver: Literal["auto", "brainflow", "serial"] = Field(
        "auto", description='The Cyton\'s driver; "auto" is BrainFlow wherever its library loads.'
    )
    port: str = Field("auto", description='The board\'s serial port; "auto" finds the dongle.')
    channels: tuple[str, ...] = Field(
        (), description="The electrodes on the first inputs, in order; for LSL, those to take."
    )
    gain: Literal[1, 2, 4, 6, 8, 12, 24] = Field(24, description="The Cyton's amplifier gain.")
    inverted: bool = Field(
        True,
        description="The wiring flips the sign, as the Cyton's usual one does; "
        "for other boards it counts only if you set it.",
    )
    max_impedance_kohm: float = Field(
        20.0, gt=0, description="Above this an electrode is bad, and above half of it fair."
    )
    stream: str = Field("", description="The LSL stream's name; empty for the only EEG stream.")
    mac_address: str = Field("", description="For a BrainFlow board that needs one.")
    ip_address: str = Field("", description="For a BrainFlow board that needs one.")
    ip_port: int | None = Field(
        None, ge=0, le=65_535, description="For a BrainFlow board that needs one."
    )
    serial_number: str = Field("", description="For a BrainFlow board that needs one.")
    other_info: str = Field("", description="BrainFlow's setting of that name.")
    settings: dict[str, Any] = Field(
        {},
        description="This table holds the settings that a [plug-in "
        "source](../contributor/extending.md#a-source) declares.",
    )

    @property
    def is_own(self) -> bool:
        return self.is_cyton or self.board in own_boards()

    @property
    def is_brainflow_board(self) -> bool:
        """Whether it is a board that only BrainFlow can read."""
        return self.is_own and not self.is_cyton and self.board != "lsl"

    @property
    def is_cyton(self) -> bool:
        return self.board in _CYTON_INPUTS

    @property
    def daisy(self) -> bool:
        return self.board == "cyton-daisy"

    @property
    def named(self) -> tuple[str, ...]:
        """The channels that the configuration names, if any."""
        return tuple(montage.tidy(name) for name in self.channels)

    @property
    def names(self) -> tuple[str, ...]:
        """The channels in the order of a Cyton's inputs."""
        return self.named or (montage.MRCP if self.daisy else montage.PEDALLING)

    @property
    def polarity(self) -> bool | None:
        """`inverted`, or None where nobody has said."""
        return self.inverted if self.is_cyton or "inverted" in self.model_fields_set else None

    @field_validator("board")
    @classmethod
    def _spell_own_board(cls, board: str) -> str:
        """BrainFlow's `CYTON_DAISY_BOARD` is our `cyton-daisy`, and either spelling will do."""
        name = "-".join(board.lower().replace("_", " ").split()).replace("-board", "")
        return name if name in _CYTON_INPUTS or name in own_boards() else board

    @model_validator(mode="after")
    def _channels_fit_the_board(self) -> Self:
        if self.is_cyton and len(self.channels) > (inputs := _CYTON_INPUTS[self.board]):
            raise ValueError(f"source.channels names more than the {inputs} inputs of the board")
        if len({montage.key(name) for name in self.channels}) < len(self.channels):
            raise ValueError("source.channels names a channel twice")
        if not all(name.strip() for name in self.channels):
            raise ValueError("source.channels has an empty name")
        if self.driver == "serial" and not self.is_cyton:
            raise ValueError('source.driver = "serial" reads only a Cyton, unlike source.board')
        return self
