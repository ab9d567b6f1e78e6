"""`bcid analyze envelope`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from bcid.cli.analyze.target_options import Destination, EnvelopeReader
from bcid.report.targets import envelope_figure


def command(
    file: Annotated[Path, Argument(metavar="FILE", help="A recording or a CSV, with raw EMG.")],
    read_envelopes: EnvelopeReader,
    results: Destination,
) -> None:
    series = read_envelopes(file)
    results.deliver(file, series, lambda: envelope_figure(series))
