"""The [simulation] section sets up the virtual participant and the simulated devices."""

import zlib
from typing import Literal

from pydantic import Field

from bcid.config.document import Section


class Simulation(Section):
    participant: Literal["ideal", "typical", "no-response"] = Field(
        "ideal",
        description="Chooses the kind of [virtual participant](../contributor/simulation.md): "
        '"ideal", "typical" or "no-response".',
    )
    seed: int = Field(
        1,
        ge=0,
        description="Each random seed gives a different virtual participant. The same settings "
        "always give the same EEG and cues.",
    )
    day: int = Field(
        1,
        ge=1,
        description="Numbers the participant's visit. Each day has its own fit of the cap, hum, "
        "noise and order of cues.",
    )
    session: int | None = Field(
        None,
        ge=1,
        description="Numbers the session within the day. Each has its own noise and order of "
        'cues. If it is not set, it is 1, or 2 when a participant who is not "ideal" runs a '
        "model.",
    )
    imagery_erd: float = Field(
        0.5,
        ge=0,
        le=1,
        description="Motor imagery lowers the rhythms of the cortex's leg area by this share.",
    )
    passive_erd: float = Field(
        0.35,
        ge=0,
        le=1,
        description="Passive pedalling at 30 rpm or more lowers the rhythms of the cortex's leg "
        "area by this share.",
    )
    mrcp_uv: float = Field(
        20.0, ge=0, le=100, description="The simulated MRCP has this depth at Cz."
    )
    emg_uv: float = Field(
        300.0,
        ge=0,
        le=5000,
        description="A simulated EMG burst has this RMS amplitude at its peak.",
    )
    mains_hz: float = Field(50.0, gt=0, description="The simulated mains hum has this frequency.")
    hum_uv: float | None = Field(
        None,
        ge=0,
        le=10_000,
        description="The mains hum has this RMS amplitude on the worst channel, and is also "
        "added to a `--replay` file. If it is not set, the virtual participant has their usual "
        "hum.",
    )
    board_drift: float = Field(
        0.001,
        ge=-0.01,
        le=0.01,
        description="The emulated Cyton's clock runs fast by this share, so 0.001 is 0.1%.",
    )
    cadence_sensor: bool = Field(
        True, description="If true, the simulated exerciser has a cadence sensor."
    )
    quadrature: bool = Field(
        True,
        description="If true, the simulated cadence sensor has two channels in quadrature. If "
        "false, it has one.",
    )

    @property
    def realistic(self) -> bool:
        """Return whether the participant has a real person's variation and a real room's noise."""
        return self.participant != "ideal"

    @property
    def session_seed(self) -> int:
        """Return the seed of this session's noise and cues. The first session uses `seed`."""
        visit = (self.day, self.session or 1)
        return self.seed if visit == (1, 1) else zlib.crc32(repr((self.seed, *visit)).encode())
