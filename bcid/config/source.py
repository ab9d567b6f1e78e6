"""[source]: where the EEG comes from."""

from typing import Literal, Self

from pydantic import model_validator

from bcid import montage
from bcid.config.document import Section


class Source(Section):
    board: Literal["cyton", "cyton-daisy"] = "cyton"
    driver: Literal["auto", "brainflow", "serial"] = "auto"
    port: str = "/dev/ttyUSB0"
    channels: tuple[str, ...] = ()
    gain: Literal[1, 2, 4, 6, 8, 12, 24] = 24
    inverted: bool = True

    @property
    def daisy(self) -> bool:
        return self.board == "cyton-daisy"

    @property
    def names(self) -> tuple[str, ...]:
        """The channels in the order of the board's inputs."""
        default = montage.MRCP if self.daisy else montage.PEDALLING
        return tuple(montage.tidy(name) for name in self.channels) or default

    @model_validator(mode="after")
    def _channels_fit_the_board(self) -> Self:
        inputs = 16 if self.daisy else 8
        if len(self.channels) > inputs:
            raise ValueError(f"source.channels names more than the {inputs} inputs of the board")
        if len({montage.key(name) for name in self.channels}) < len(self.channels):
            raise ValueError("source.channels names a channel twice")
        return self
