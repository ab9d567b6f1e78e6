"""The report's list of the settings that affect a result, with changed ones in bold."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from bcid.config import Config
from bcid.report import words
from bcid.report.page import Block, Listing


def settings_blocks(
    facts: Mapping[str, Mapping[str, Any]], config: Config, sections: Iterable[str]
) -> Iterator[Block]:
    """Yield the groups of `facts`, then the configuration's `sections` without unset keys."""
    values, defaults = (dict(_flat(c.model_dump(mode="json"))) for c in (config, Config()))
    groups = {
        title: {name: words.setting(value) for name, value in entries.items()}
        for title, entries in facts.items()
    }
    changed, wanted = set(), set(sections)
    for (table, key), value in values.items():
        if table.partition(".")[0] in wanted and value not in (None, "", [], {}):
            groups.setdefault(f"[{table}]", {})[key] = words.setting(value)
            if value != defaults.get((table, key)):
                changed.add((f"[{table}]", key))
    if changed:
        yield "Settings in bold are not the default."
    yield Listing(groups, frozenset(changed))


def _flat(data: Mapping[str, Any], table: str = "") -> Iterator[tuple[tuple[str, str], Any]]:
    for key, value in data.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{table}.{key}".lstrip("."))
        else:
            yield (table, key), value
