"""The options of every command that reads a recording."""

from typing import Annotated

from typer import Option

from bcid.cli.groups import Group
from bcid.cli.options import split_names
from bcid.recording.readers.options import ReadOptions


def _build(
    names: Annotated[
        str, Option(metavar="A,B,...", help="Name the file's channels, in order.")
    ] = "",
) -> ReadOptions:
    return ReadOptions(split_names(names))


Reading = Annotated[ReadOptions, Group(_build)]
