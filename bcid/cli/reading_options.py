"""The options of every command that reads a recording. docs/files.md explains them."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from bcid.cli.groups import Group
from bcid.cli.options import split_names
from bcid.errors import InputError
from bcid.recording.readers import MAX_RATE_HZ, MIN_RATE_HZ
from bcid.recording.readers.options import ReadOptions
from bcid_drivers.cyton import GAINS


def _build(
    *,
    names: Annotated[
        str, Option(metavar="A,B,...", help="Name the file's channels, in order.")
    ] = "",
    rate: Annotated[
        float | None, Option(metavar="HZ", help="The rate of a file that does not state it.")
    ] = None,
    unit: Annotated[
        str | None,
        Option("--unit", metavar="UNIT", help="Of the file's numbers: V, mV, uV, nV or counts."),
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
    if rate is not None and not MIN_RATE_HZ <= rate <= MAX_RATE_HZ:
        raise InputError(
            f"--rate cannot be {rate:g}.", f"Give {MIN_RATE_HZ:g} to {MAX_RATE_HZ:,.0f} Hz."
        )
    if gain not in (None, *GAINS):
        raise InputError(f"A Cyton has no gain {gain}.", f"Give {', '.join(map(str, GAINS))}.")
    inverted = None if polarity is None else polarity == "inverted"
    return ReadOptions(split_names(names), rate, unit, gain, inverted, markers, events_file, stream)


Reading = Annotated[ReadOptions, Group(_build)]
