"""`bcid report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bcid.cli import options
from bcid.cli.output import emit_json, progress_bar
from bcid.errors import InputError
from bcid.report.page import Page, check_report_path, write_page
from bcid.report.participant import participant_page, session_folders
from bcid.report.session import session_page
from bcid.training import Progress


def command(
    path: Annotated[
        Path, Argument(metavar="SESSION", help="A session's folder, or a participant's.")
    ],
    output: Annotated[
        Path | None,
        Option("-o", "--output", metavar="OUT.html", help="Default: report.html in the folder."),
    ] = None,
    figures: Annotated[
        Path | None, Option(metavar="DIR", help="Also save each figure, as PDF, SVG and PNG.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    output = output or (path if path.is_dir() else path.parent) / "report.html"
    check_report_path(output)
    with progress_bar() as progress:
        page = _page(path, progress)
        progress("Drawing", 0, 1)
        write_page(page, output, figures)
    if as_json:
        emit_json({"report": str(output), **page.measures})
    else:
        print(f"Wrote {output}" + (" (simulated rig)." if page.simulated else "."))


def _page(path: Path, progress: Progress) -> Page:
    if path.is_dir() and not any(path.glob("*.xdf")):
        if session_folders(path):
            return participant_page(path, progress)
        if inner := next((each for each in sorted(path.glob("*/")) if session_folders(each)), None):
            raise InputError(f"{path} holds participants.", f"Name one, such as {inner}.")
    progress("Reading the session", 0, 1)
    return session_page(path)
