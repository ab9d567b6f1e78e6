"""[simulation]: the virtual participant and the simulated devices."""

from pydantic import Field

from bcid.config.document import Section


class Simulation(Section):
    seed: int = Field(1, ge=0)
    imagery_erd: float = Field(0.5, ge=0, le=1)
    passive_erd: float = Field(0.35, ge=0, le=1)
    mrcp_uv: float = Field(20.0, ge=0, le=100, description="The depth of the MRCP at Cz.")
    emg_uv: float = Field(
        300.0, ge=0, le=5000, description="The RMS at the height of an EMG burst."
    )
    mains_hz: float = Field(50.0, gt=0)
    board_drift: float = Field(0.001, ge=-0.01, le=0.01)
    cadence_sensor: bool = True
