"""The [source] section sets where the EEG comes from."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from bcid import montage
from bcid.config.document import Section

_CYTON_INPUTS = {"cyton": 8, "cyton-daisy": 16}
BRAINFLOW = "brainflow"  # This one entry point opens every BrainFlow board but the Cyton.


def own_boards() -> list[str]:
    """Return the boards that need no plug-in. Most come from the installed BrainFlow."""
    from bcid_drivers.brainflow_library import board_ids

    return [*_CYTON_INPUTS, "lsl", *board_ids()]


class Source(Section):
    board: str = Field(
        "cyton",
        description='Names the amplifier that supplies the EEG: "cyton", "cyton-daisy", "lsl", '
        "another BrainFlow board, or a plug-in.",
    )
    driver: Literal["auto", "brainflow", "serial"] = Field(
        "auto",
        description='Chooses the driver that reads a Cyton: "brainflow", or bcid\'s own "serial". '
        '"auto" uses BrainFlow if its library loads.',
    )
    port: str = Field(
        "auto",
        description="Names the amplifier's serial port. \"auto\" searches for the Cyton's USB "
        "dongle.",
    )
    channels: tuple[str, ...] = Field(
        (),
        description="Names the electrodes on a Cyton's inputs, in order from input 1. For an LSL "
        "stream, it names the channels to take. If it is empty, a Cyton gets bcid's default "
        "montage.",
    )
    gain: Literal[1, 2, 4, 6, 8, 12, 24] = Field(
        24, description="Sets the gain of the Cyton's amplifier: 1, 2, 4, 6, 8, 12 or 24."
    )
    inverted: bool = Field(
        True,
        description="Says whether the wiring inverts the EEG, as the Cyton's usual wiring does. "
        "For any other board, the polarity is unknown unless you set this key.",
    )
    max_impedance_kohm: float = Field(
        20.0,
        gt=0,
        description="The electrode check rates an electrode bad above this impedance, and fair "
        "above half of it.",
    )
    stream: str = Field(
        "",
        description="Names the LSL stream to read the EEG from. If it is empty, bcid takes the "
        "only EEG stream.",
    )
    mac_address: str = Field(
        "", description="Gives the MAC address of a BrainFlow board that needs one."
    )
    ip_address: str = Field(
        "", description="Gives the IP address of a BrainFlow board that needs one."
    )
    ip_port: int | None = Field(
        None,
        ge=0,
        le=65_535,
        description="Gives the network port of a BrainFlow board that needs one.",
    )
    serial_number: str = Field(
        "", description="Gives the serial number of a BrainFlow board that needs one."
    )
    other_info: str = Field(
        "", description="Gives BrainFlow's `other_info` parameter, for a board that needs it."
    )
    settings: dict[str, Any] = Field(
        {},
        description="Holds the settings that a [plug-in "
        "source](../contributor/extending.md#a-source) declares.",
    )

    @property
    def is_own(self) -> bool:
        """Return whether bcid reads this board without a plug-in."""
        return self.is_cyton or self.board in own_boards()

    @property
    def is_brainflow_board(self) -> bool:
        """Return whether only BrainFlow can read this board."""
        return self.is_own and not self.is_cyton and self.board != "lsl"

    @property
    def is_cyton(self) -> bool:
        return self.board in _CYTON_INPUTS

    @property
    def daisy(self) -> bool:
        return self.board == "cyton-daisy"

    @property
    def named(self) -> tuple[str, ...]:
        """Return the channels that the configuration names, which may be none."""
        return tuple(montage.tidy(name) for name in self.channels)

    @property
    def names(self) -> tuple[str, ...]:
        """Return a Cyton's channels in input order: those named, or else the default montage."""
        return self.named or (montage.MRCP if self.daisy else montage.PEDALLING)

    @property
    def polarity(self) -> bool | None:
        """Return `inverted`, or None if the board is not a Cyton and the key was not set."""
        return self.inverted if self.is_cyton or "inverted" in self.model_fields_set else None

    @field_validator("board")
    @classmethod
    def _spell_own_board(cls, board: str) -> str:
        """Accept BrainFlow's spelling too, such as `CYTON_DAISY_BOARD` for `cyton-daisy`."""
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
