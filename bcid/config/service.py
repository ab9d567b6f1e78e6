"""[service]: the daemon."""

import re
import socket
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

from bcid.config.document import Section


def _check_name(name: str) -> str:
    if not re.fullmatch(r"[\w.-]{0,64}", name):
        raise ValueError("use at most 64 letters, digits, dots, dashes and underscores")
    return name


def _expand(path: Path) -> Path:
    try:
        return path.expanduser()
    except RuntimeError as error:
        raise ValueError("there is no such home folder") from error


UserPath = Annotated[Path, AfterValidator(_expand)]


class Service(Section):
    name: Annotated[str, AfterValidator(_check_name)] = Field(
        "", description="The rig's name in MQTT topics and LSL streams; by default the host's."
    )
    folder: UserPath = Field(
        Path("sessions"), description="Where the daemon files sessions and models, by participant."
    )
    socket: UserPath | None = Field(None, description="The path of the control socket.")
    socket_group: str = Field(
        "", description="A group whose members may use the socket too; by default nobody else may."
    )
    protocols: tuple[UserPath, ...] = Field(
        (), max_length=100, description="Your own protocol files, offered beside the built-in ones."
    )
    scores: tuple[Annotated[str, Field(min_length=1, max_length=80)], ...] = Field(
        (), max_length=50, description='The clinical scores to offer, such as "10 m walk (s)".'
    )
    allocation: UserPath | None = Field(
        None,
        description="This CSV file assigns each participant of a study to the [active or the "
        "sham arm](../therapist/prescriptions.md#sham).",
    )
    priority: int = Field(
        40,
        ge=0,
        le=99,
        description="The loop's real-time priority, where granted; 0 asks for none.",
    )

    @property
    def rig(self) -> str:
        return self.name or re.sub(r"[^\w-]", "-", socket.gethostname().partition(".")[0])
