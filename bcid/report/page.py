"""The building blocks of a report, and their rendering as one self-contained HTML file."""

import base64
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, NamedTuple

import jinja2
from matplotlib.figure import Figure

import bcid
from bcid.errors import InputError
from bcid.file_kinds import Kind
from bcid.files import check_output, replacing
from bcid.report.style import as_svg, save_figure, stamp

# This matches the spaces at which a line must not break: in "p = 0.01", and before a unit.
_UNBREAKABLE_SPACE = re.compile(
    r"(?<=\b[pr]) (?=[=<])|(?<=\b[pr] [=<]) |(?<=\d) (?=(?:m?s|min|rpm|µV|Hz)\b)"
)


class Tile(NamedTuple):
    """A headline number, with its label and a line of detail."""

    label: str
    value: str
    detail: str = ""


class Banner(NamedTuple):
    """A coloured notice at the top of a report."""

    tone: Literal["simulated", "warning", "fault"]
    title: str
    text: str


class Table(NamedTuple):
    caption: str
    rows: Sequence[Mapping[str, str]]  # Each row maps column titles to cells.
    words: Sequence[str] = ()  # These columns hold text, not numbers, as the first always does.

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(title for row in self.rows for title in row))


class Picture(NamedTuple):
    name: str  # This is the stem of the figure's file names under --figures.
    caption: str
    drawn: Figure


class Listing(NamedTuple):
    """Groups of names and values, laid out in columns."""

    groups: Mapping[str, Mapping[str, str]]
    bold: frozenset[tuple[str, str]] = frozenset()  # These (group, name) pairs are in bold.


class Caveat(NamedTuple):
    """A paragraph that is set apart because it limits or qualifies a result."""

    text: str


Block = str | Caveat | Table | Picture | Listing


class Section(NamedTuple):
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    """The whole content of a report."""

    kind: str
    title: str
    byline: Sequence[str]
    summary: Sequence[str]
    tiles: Sequence[Tile]
    sections: Sequence[Section]
    banners: Sequence[Banner] = ()
    note: str = ""
    measures: Mapping[str, Any] = field(default_factory=dict)  # These are printed by --json.
    one_page: bool = False  # The layout is compact, without contents or table numbers.

    @property
    def simulated(self) -> bool:
        return any(banner.tone == "simulated" for banner in self.banners)

    def pictures(self) -> Iterator[Picture]:
        return (b for section in self.sections for b in section.blocks if isinstance(b, Picture))


def check_report_path(path: Path) -> None:
    """Refuse a path that a report cannot be written to, before any work is done."""
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise InputError(f"Cannot write a report to {path}.", "Name a file that ends in .html.")
    check_output(path, Kind.REPORT)


def write_page(page: Page, path: Path, figures: Path | None = None) -> None:
    """Write the report. If `figures` names a folder, save each figure there as PDF, SVG and PNG."""
    for picture in page.pictures() if page.simulated else ():
        stamp(picture.drawn, "Simulated rig")  # A figure may be copied out of its report.
    html = _render(page)
    with replacing(path) as partial:
        partial.write_text(html, encoding="utf-8", errors="replace")
    if figures:
        for picture in page.pictures():
            for suffix in ("pdf", "svg", "png"):
                save_figure(picture.drawn, figures / f"{picture.name}.{suffix}")


def _render(page: Page) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["no_break"] = _no_break
    environment.filters["data_url"] = _data_url
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template("page.html").render(
        page=page,
        sections=[section for section in page.sections if section.blocks],
        version=bcid.__version__,
        written=f"{datetime.now():%Y-%m-%d %H:%M}",
    )


def _no_break(text: str) -> str:
    return _UNBREAKABLE_SPACE.sub("\N{NO-BREAK SPACE}", text)


def _data_url(drawn: Figure) -> str:
    """Return a figure as a data URL. An SVG in an <img> shares no ids and can run no script."""
    return "data:image/svg+xml;base64," + base64.b64encode(as_svg(drawn).encode()).decode()
