"""`bcid analyze angles`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bcid.analysis.targets.angles import LOW_PASS_HZ, MIN_LIKELIHOOD, Tracking, kinematics
from bcid.cli.analyze.target_options import Destination, Fps, Leg, LowPass, between
from bcid.cli.options import split_names
from bcid.report.targets import kinematics_figure


def command(
    *,
    file: Annotated[
        Path, Argument(metavar="FILE", help="DeepLabCut's CSV, OpenSim's .mot or .sto, or a CSV.")
    ],
    fps: Fps = None,
    points: Annotated[
        str,
        Option(metavar="HIP,KNEE,ANKLE[,TOE]", help="The names of the tracked points in the file."),
    ] = "",
    min_likelihood: Annotated[
        float,
        Option(metavar="P", help="Drop points with a lower likelihood.", callback=between(0, 1)),
    ] = MIN_LIKELIHOOD,
    side: Leg = None,
    low_pass: LowPass = LOW_PASS_HZ,
    results: Destination,
) -> None:
    series = kinematics(file, Tracking(fps, split_names(points), min_likelihood, low_pass, side))
    note = "Angles are flexion: a straight knee is 0°. A name that ends in _s is per second."
    results.deliver(file, series, lambda: kinematics_figure(series), note)
