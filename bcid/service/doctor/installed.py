"""Listing the installed decoders, sources and actuators, and any plug-in that is broken."""

from collections.abc import Iterator
from functools import partial

from bcid.config.devices import load_plugin
from bcid.config.source import BRAINFLOW
from bcid.registry import ACTUATORS, DECODERS, SOURCES, Entry
from bcid.service.doctor.finding import Finding, from_error


def check_installed() -> Iterator[Finding]:
    """List each registry. This imports the plug-ins, and opens no device."""
    for registry in (DECODERS, SOURCES, ACTUATORS):
        check = _check_decoder if registry is DECODERS else partial(load_plugin, registry)
        working, problems = registry.survey(check)
        values = {"installed": [entry._asdict() for entry in working]}
        yield Finding(f"{registry.what}s", "ok", ", ".join(map(_label, working)) + ".", "", values)
        yield from (from_error("plug-in", problem, "warning") for problem in problems)


def _check_decoder(name: str) -> None:
    from bcid.training.choice import trainer_for  # Only a plug-in needs this slow import.

    trainer_for(name)


def _label(entry: Entry) -> str:
    if not entry.is_own:
        return f"{entry.name} ({entry.package} {entry.version})"
    return "BrainFlow's boards by name" if entry.name == BRAINFLOW else entry.name
