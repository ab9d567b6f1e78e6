"""The options of every command that reads a recording. docs/researcher/files.md explains them."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from bcid.cli.groups import Group
from bcid.library.opening import ReadingKeywords, reading_options
from bcid.recording.readers.options import ReadOptions, print_warning


def _build(
    *,
    names: Annotated[
        str, Option(metavar="A,B,...", help="Name the file's channels, in order.")
    ] = "",
    rate: Annotated[
        float | None, Option(metavar="HZ", help="The true rate, whatever the file states.")
    ] = None,
    unit: Annotated[
        str | None,
        Option(
            "--unit",
            metavar="UNIT",
            help="The unit of the file's numbers: V, mV, uV, nV or counts.",
        ),
    ] = None,
    gain: Annotated[
        int | None, Option(metavar="N", help="The Cyton's gain in the file, if it was not 24.")
    ] = None,
    polarity: Annotated[
        Literal["normal", "inverted"] | None, Option(help="The sign of the EEG in the file.")
    ] = None,
    markers: Annotated[
        str | None, Option(metavar="COLUMN", help="Take events from this column or channel.")
    ] = None,
    events_file: Annotated[
        Path | None,
        Option(metavar="FILE", help="Take events from a CSV. {} stands for the recording's name."),
    ] = None,
    stream: Annotated[
        str | None, Option(metavar="NAME", help="The stream of an XDF that holds the signal.")
    ] = None,
) -> ReadOptions:
    given = ReadingKeywords(names=names, rate=rate, unit=unit, gain=gain, polarity=polarity)
    given |= {"markers": markers or None, "events_file": events_file, "stream": stream}
    return reading_options(given, print_warning)


Reading = Annotated[ReadOptions, Group(_build)]
