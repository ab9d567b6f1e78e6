"""Generate the tables of docs/lab/configuration.md, with `python -m tests.docs.reference`."""

import json

from pydantic import BaseModel

from bcid.config import Config
from tests.support import ROOT

PAGE = ROOT / "docs/lab/configuration.md"
MARK = "<!-- The rest is written by: python -m tests.docs.reference -->\n"


def tables(section, path=()):
    rows, nested = [], []
    for key, default in section.model_dump(mode="json", exclude={"version"}).items():
        if isinstance(inner := getattr(section, key), BaseModel):
            nested.append(tables(inner, (*path, key)))
            continue
        description = type(section).model_fields[key].description
        assert description, f"{path} {key} has no description"
        shown = "not set" if default is None else f"`{json.dumps(default)}`"
        rows.append(f"| `{key}` | {shown} | {description} |\n")
    head = f"\n## [{'.'.join(path)}]\n\n| Key | Default | Meaning |\n|---|---|---|\n"
    return "".join([head, *rows, *nested] if rows else nested)


def page():
    return PAGE.read_text().partition(MARK)[0] + MARK + tables(Config())


if __name__ == "__main__":
    PAGE.write_text(page())
