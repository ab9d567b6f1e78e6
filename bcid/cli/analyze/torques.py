"""`bcid analyze torques`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bcid.analysis.targets.angles import LOW_PASS_HZ
from bcid.analysis.targets.torques import has_hip_path, joint_torques, read_angles
from bcid.cli.analyze.target_options import Destination, Fps, Leg, LowPass, between
from bcid.report.targets import torques_figure

_LIMIT = "The model leaves out ground forces, so it holds for a free foot only."
_FIXED_HIP = " The hip is held still; add the columns hip_x_m and hip_y_m if it moved."


def command(
    *,
    file: Annotated[
        Path, Argument(metavar="FILE", help="A CSV of the three angles, or OpenSim's .mot.")
    ],
    mass: Annotated[float, Option(metavar="KG", help="The body's mass.", callback=between(5, 400))],
    height: Annotated[
        float, Option(metavar="METRES", help="The body's height.", callback=between(0.5, 2.6))
    ],
    fps: Fps = None,
    side: Leg = None,
    low_pass: LowPass = LOW_PASS_HZ,
    results: Destination,
) -> None:
    """Compute joint torques from angles, by inverse dynamics. Ground forces are left out."""
    angles = read_angles(file, fps, side)
    torques = joint_torques(angles, mass, height, low_pass)
    moving = has_hip_path(angles)
    note = _LIMIT if moving else _LIMIT + _FIXED_HIP
    results.deliver(file, torques, lambda: torques_figure(angles, torques), note, hip_path=moving)
