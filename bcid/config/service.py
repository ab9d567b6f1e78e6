"""The [service] section sets up the daemon."""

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
        "",
        description="Names the rig in MQTT topics and LSL streams. If it is empty, the "
        "computer's host name is used.",
    )
    folder: UserPath = Field(
        Path("sessions"),
        description="The daemon keeps sessions and models in this folder, with a subfolder for "
        "each participant.",
    )
    socket: UserPath | None = Field(
        None,
        description="The daemon's control socket has this path. If it is not set, the daemon "
        "listens where `bcid ctl` looks by default.",
    )
    socket_group: str = Field(
        "",
        description="Members of this Unix group may use the control socket. If it is empty, only "
        "the daemon's own user may.",
    )
    protocols: tuple[UserPath, ...] = Field(
        (),
        max_length=100,
        description="Lists your own protocol files, which the daemon offers beside the built-in "
        "protocols.",
    )
    scores: tuple[Annotated[str, Field(min_length=1, max_length=80)], ...] = Field(
        (),
        max_length=50,
        description='Lists the clinical scores that a therapist can enter, such as "10 m walk '
        '(s)".',
    )
    allocation: UserPath | None = Field(
        None,
        description="Names a CSV file that assigns each participant of a study to the [active or "
        "the sham arm](../therapist/prescriptions.md#sham).",
    )
    priority: int = Field(
        40,
        ge=0,
        le=99,
        description="The loop asks the operating system for this real-time priority, which may "
        "be denied. With 0 it does not ask.",
    )

    @property
    def rig(self) -> str:
        return self.name or re.sub(r"[^\w-]", "-", socket.gethostname().partition(".")[0])
