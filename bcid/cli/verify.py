"""`bcid verify`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument

from bcid.cli import options
from bcid.cli.output import emit_json, progress_bar
from bcid.errors import BcidError
from bcid.library.verifying import verify
from bcid.recording.pieces import reporting_to


def command(
    session: Annotated[Path, Argument(metavar="SESSION", help="A session folder.")],
    as_json: options.Json = False,
) -> None:
    with progress_bar() as progress, reporting_to(progress):
        verdict = verify(session)
    if as_json:
        emit_json({"matches": verdict.matches, **asdict(verdict)})
    if verdict.mismatch:
        raise BcidError(verdict.mismatch, verdict.remedy or "")
    if as_json:
        return
    how = "exactly"
    if verdict.tolerance:
        how = f"within {verdict.tolerance:g}, as another machine or version recorded them"
    print(f"All {verdict.hops:,} hops and {verdict.commands:,} commands match {how}.")
    if verdict.releases_differ:
        print(verdict.releases_differ)
    if not verdict.complete:
        print("The session did not end properly; this covers what reached the disk.")
