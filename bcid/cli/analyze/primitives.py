"""`bcid analyze primitives`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bcid.analysis.targets.primitives import find_primitives
from bcid.cli.analyze.target_options import Destination, EnvelopeReader
from bcid.report.targets import primitives_figure


def command(
    *,
    file: Annotated[Path, Argument(metavar="FILE", help="A recording or a CSV, with raw EMG.")],
    count: Annotated[
        int,
        Option(
            metavar="N",
            min=1,
            max=16,
            help="The number of primitives. Two suit knee cycles, and five suit walking.",
        ),
    ] = 2,
    read_envelopes: EnvelopeReader,
    results: Destination,
) -> None:
    found = find_primitives(read_envelopes(file), count)
    results.deliver(
        file,
        found.series,
        lambda: primitives_figure(found),
        f"They explain the envelopes of {len(found.muscles)} muscles with R² = {found.r2:.2f}.",
        r2=found.r2,
        muscles=found.muscles,
        weights=found.weights,
    )
