"""[simulation]: the virtual participant and the simulated devices."""

from pydantic import Field

from bcid.config.document import Section


class Simulation(Section):
    seed: int = Field(1, ge=0, description="Of the participant's signal and the order of cues.")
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
    mains_hz: float = Field(50.0, gt=0, description="The mains hum on the simulated EEG.")
    board_drift: float = Field(
        0.001,
        ge=-0.01,
        le=0.01,
        description="How much too fast the emulated Cyton's clock runs, as a share.",
    )
    cadence_sensor: bool = Field(True, description="Whether the simulated exerciser has one.")
