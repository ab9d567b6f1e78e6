"""MkDocs hooks that keep links to files outside docs/ working in the built site.

The pages link to examples and deployment files by relative paths, as GitHub needs. Each such file
or folder becomes a page under repository/. A link to a missing file is left for MkDocs to report.
"""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
LINK_TARGET = re.compile(r"(?<=\]\()[^)#:\s]+(?=[)#])")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add a page for everything outside docs/ that a page links to, and point the links at it."""
    pending = [(DOCS / file.src_uri, file) for file in files.documentation_pages()]
    while pending:
        path, file = pending.pop()
        text = file.content_string
        for link, target in linked_paths(text, path).items():
            uri = site_uri(target)
            text = re.sub(
                rf"(?<=\]\(){re.escape(link)}(?=[)#])",
                os.path.relpath(uri, Path(file.src_uri).parent),
                text,
            )
            if not target.is_relative_to(DOCS) and uri not in files.src_uris:
                page = File.generated(
                    config, uri, content=as_markdown(target), inclusion=InclusionLevel.NOT_IN_NAV
                )
                files.append(page)
                if target.is_dir() or target.suffix == ".md":
                    pending.append((target, page))
        file.content_string = text
    return files


def on_page_content(html: str, **_: object) -> str:
    """Restore the docstrings' type `path-like`, which mkdocstrings formats as a subtraction."""
    return html.replace("path - like", "path-like")


def linked_paths(text: str, source: Path) -> dict[str, Path]:
    """Return the target of each link in the text that leads to something in the repository."""
    targets = {link: (source.parent / link).resolve() for link in LINK_TARGET.findall(text)}
    return {link: to for link, to in targets.items() if to.exists() and ROOT in to.parents}


def site_uri(path: Path) -> str:
    """Return the place of a file or folder among the site's sources."""
    if path.is_relative_to(DOCS):
        return str(path.relative_to(DOCS))
    # MkDocs hides names that start with a dot.
    name = str(path.relative_to(ROOT)).removeprefix(".").removesuffix(".md")
    return f"repository/{name}.md"


def as_markdown(path: Path) -> str:
    """Return a Markdown file as it is, a folder as a list of links, and any other file as code."""
    if path.suffix == ".md":
        return path.read_text()
    title = f"# {path.relative_to(ROOT)}\n\n"
    if path.is_dir():
        names = sorted(child.name for child in path.iterdir() if child.name[0].isalnum())
        return title + "".join(f"- [`{name}`]({path.name}/{name})\n" for name in names)
    return f"{title}`````{path.suffix.removeprefix('.')}\n{path.read_text()}`````\n"
