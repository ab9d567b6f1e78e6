"""[simulation]: the virtual participant and the simulated devices."""

import zlib
from typing import Literal

from pydantic import Field

from bcid.config.document import Section


class Simulation(Section):
    participant: Literal["ideal", "typical", "no-response"] = Field(
        "ideal",
        description='The virtual participant is of this kind: "ideal", "typical" or '
        '"no-response". [Simulation](../contributor/simulation.md) describes each.',
    )
    seed: int = Field(1, ge=0, description="The person. Equal settings give equal EEG and cues.")
    day: int = Field(
        1, ge=1, description="The visit. Each day has its own cap, hum, noise and order of cues."
    )
    session: int | None = Field(
        None,
        ge=1,
        description="The session of that day. Each has its own noise and order of cues. If it is "
        "not set it is 1, or 2 when a participant who is not ideal runs a model.",
    )
    imagery_erd: float = Field(
        0.5,
        ge=0,
        le=1,
        description="The share by which imagery lowers the leg area's rhythms.",
    )
    passive_erd: float = Field(
        0.35, ge=0, le=1, description="The same for passive pedalling at 30 rpm or more."
    )
    mrcp_uv: float = Field(20.0, ge=0, le=100, description="The depth of the MRCP at Cz.")
    emg_uv: float = Field(
        300.0, ge=0, le=5000, description="The RMS at the height of an EMG burst."
    )
    mains_hz: float = Field(50.0, gt=0, description="The frequency of the simulated mains hum.")
    hum_uv: float | None = Field(
        None,
        ge=0,
        le=10_000,
        description="The RMS of the mains hum on the worst channel. If it is set, a `--replay` "
        "file gets this hum too. If not, the participant has their usual hum.",
    )
    board_drift: float = Field(
        0.001,
        ge=-0.01,
        le=0.01,
        description="How much too fast the emulated Cyton's clock runs, as a share.",
    )
    cadence_sensor: bool = Field(True, description="Whether the simulated exerciser has one.")
    quadrature: bool = Field(True, description="Whether that sensor has two channels, not one.")

    @property
    def realistic(self) -> bool:
        """Whether the participant has a real person's variation and a real room's noise."""
        return self.participant != "ideal"

    @property
    def session_seed(self) -> int:
        """The seed of this session's noise and cues. The first session's is `seed` itself."""
        visit = (self.day, self.session or 1)
        return self.seed if visit == (1, 1) else zlib.crc32(repr((self.seed, *visit)).encode())
