"""`bcid decode`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bcid.cli import options
from bcid.cli.output import emit_json, progress_bar, remark
from bcid.cli.reading_options import Reading
from bcid.config import load_config
from bcid.decoders.model import load_model
from bcid.file_kinds import Kind
from bcid.files import check_output
from bcid.library.decoding import Decoding, write_decisions
from bcid.recording.pieces import reporting_to
from bcid.recording.readers import open_recording


def command(
    model: Annotated[Path, Argument(metavar="MODEL")],
    file: Annotated[Path, Argument(metavar="FILE")],
    output: Annotated[Path, Option("-o", "--output", metavar="OUT.csv", help="One row per hop.")],
    reading: Reading,
    cue: Annotated[
        str | None,
        Option(metavar="NAME", help="Answer each of these events as cued therapy would."),
    ] = None,
    resample: Annotated[
        float | None, Option(metavar="HZ", help="Bring the file to the model's rate.")
    ] = None,
    config: options.ConfigFile = None,
    as_json: options.Json = False,
) -> None:
    check_output(output, Kind.DECISIONS, model, file)
    settings, decoder = load_config(config), load_model(model)
    with progress_bar() as progress, reporting_to(progress):
        table = Decoding(decoder, open_recording(file, reading), resample, settings, cue, remark)
        write_decisions(table.columns, table.rows(), output)
    for warning in table.warnings:
        remark(f"Warning: {warning}")
    if as_json:
        counts = {"hops": table.hops, "decisions": table.decided}
        emit_json({"output": str(output), **counts, "warnings": table.warnings})
    else:
        print(f"Wrote {output}: {table.hops:,} hops, {table.decided:,} with a decision.")
