"""`bcid export`."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bcid.cli import options
from bcid.cli.output import emit_json, progress_bar, remark
from bcid.cli.reading_options import Reading
from bcid.errors import InputError
from bcid.file_kinds import Kind
from bcid.files import check_output
from bcid.recording.exports import check_destination, export_file
from bcid.recording.exports.gather import gather
from bcid.recording.pieces import reporting_to
from bcid.recording.readers import open_contents


def command(
    file: Annotated[Path, Argument(metavar="FILE", help="A recording or a session folder.")],
    output: Annotated[
        Path,
        Option("-o", "--output", metavar="OUT", help="A .bdf, .fif or .csv, or the BIDS folder."),
    ],
    *,
    bids: Annotated[bool, Option("--bids", help="Write a BIDS folder, or add to one.")] = False,
    subject: Annotated[
        str, Option(metavar="LABEL", help="For BIDS. Default: the participant, or 01.")
    ] = "",
    session: Annotated[str, Option(metavar="LABEL", help="For BIDS.")] = "",
    task: Annotated[
        str, Option(metavar="LABEL", help="For BIDS. Default: the protocol, or bci.")
    ] = "",
    run: Annotated[int | None, Option(metavar="N", min=0, help="For BIDS.")] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", "--force", help="Replace an earlier export.")
    ] = False,
    reading: Reading,
    as_json: options.Json = False,
) -> None:
    if not bids:
        if subject or session or task or run is not None:
            raise InputError("--subject, --session, --task and --run are for BIDS.", "Add --bids.")
        check_output(output, Kind.EXPORT, file, reading.events_file)
        check_destination(output, overwrite)
    # If Numba is installed, MNE would spend 40 MB on starting it, only to list the samples' times.
    os.environ.setdefault("MNE_USE_NUMBA", "false")
    with progress_bar() as progress, reporting_to(progress):
        contents = gather(open_contents(file, reading))
        if bids:
            from bcid.recording.exports.bids import Entities, export_bids

            entities = Entities(subject, session, task, run)
            written, remarks = export_bids(contents, output, entities, overwrite)
        else:
            written, remarks = output, export_file(contents, output, overwrite)
    for warning in (*contents.warnings, *remarks):
        remark(f"Warning: {warning}")
    recording = contents.recording
    if as_json:
        held = {"channels": recording.channels, "events": len(recording.events)}
        emit_json({"output": str(written), "duration_s": recording.duration_s, **held})
        return
    print(
        f"Wrote {written}: {recording.duration_s:,.1f} s of {len(recording.channels)} channels, "
        f"with {len(recording.events):,} events."
    )
