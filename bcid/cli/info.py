"""`bcid info`."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from bcid.cli import options
from bcid.cli.output import emit_json, progress_bar
from bcid.cli.reading_options import Reading
from bcid.recording.health import Health, examine
from bcid.recording.pieces import reporting_to
from bcid.recording.readers import open_contents
from bcid.recording.readers.contents import Contents
from bcid.recording.readers.units import MICROVOLTS

_EVENTS_SHOWN = 20


def command(
    file: Annotated[Path, Argument(metavar="FILE", help="A recording or a session folder.")],
    reading: Reading,
    as_json: options.Json = False,
) -> None:
    with progress_bar() as progress, reporting_to(progress):
        contents = open_contents(file, reading)
        facts = _facts(contents, examine(contents.recording))
    if as_json:
        emit_json(facts)
        return
    for name, text in _describe(facts):
        lines = textwrap.wrap(_printable(text), 86, break_long_words=False, break_on_hyphens=False)
        print(f"{name:<12}" + f"\n{'':<12}".join(lines))
    print("\n" + "\n".join(_channel_table(facts)))


def _facts(contents: Contents, health: Health) -> dict[str, Any]:
    recording = contents.recording
    units = dict(zip(recording.channels, contents.units, strict=True))
    facts = {
        "file": str(recording.path),
        "format": contents.format,
        "rate_hz": recording.rate_hz,
        "samples": len(recording.samples_uv) - health.lost_samples,
        "lost_samples": health.lost_samples,
        "duration_s": recording.duration_s,
        "channels": recording.signal_channels,
        "units": [units[name] for name in recording.signal_channels],
        "median_uv": [channel.median_uv for channel in health.channels],
        "noise_uv": [channel.noise_uv for channel in health.channels],
        "mains_uv": [channel.mains_uv for channel in health.channels],
        "mains_hz": health.mains_hz,
        "railed": health.names("railed"),
        "flat": health.names("flat"),
        "extra_channels": {name: units[name] for name in recording.extras},
        "inverted": recording.inverted,
        "events": dict(Counter(event.name for event in recording.events)),
        "gaps": [gap._asdict() for gap in health.gaps],
        "problems": [*contents.warnings, *health.problems()],
        "notes": contents.notes,
    }
    if contents.session:
        keys = ("started", "simulated", "participant", "protocol", "note")
        facts["session"] = {key: contents.session.facts.get(key) for key in keys}
    return facts


def _describe(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "File", facts["file"]
    yield "Format", facts["format"]
    for key, value in facts.get("session", {}).items():
        if value and key != "simulated":
            yield key.capitalize(), str(value)
    yield "Samples", "{samples:,} at {rate_hz:g} Hz, over {duration_s:,.1f} s".format(**facts)
    if facts["inverted"] is not None:
        yield "Polarity", "inverted" if facts["inverted"] else "normal"
    if extras := facts["extra_channels"]:
        yield "Also holds", ", ".join(f"{name} ({unit})" for name, unit in extras.items())
    events = [f"{name:.40} ×{count:,}" for name, count in facts["events"].items()]
    more = [f"and {len(events) - _EVENTS_SHOWN:,} more names"] * (len(events) > _EVENTS_SHOWN)
    yield "Events", ", ".join(events[:_EVENTS_SHOWN] + more) or "none"
    for heading, texts in (("Notes", facts["notes"]), ("Problems", facts["problems"] or ["none"])):
        for number, text in enumerate(texts):
            yield "" if number else heading, text


def _channel_table(facts: dict[str, Any]) -> Iterator[str]:
    width = max(len("Channel"), *map(len, facts["channels"])) + 2
    yield f"{'Channel':<{width}}{'median':>12}{'2-40 Hz RMS':>13}{'mains RMS':>11}"
    keys = ("channels", "units", "median_uv", "noise_uv", "mains_uv")
    for name, unit, *figures in zip(*(facts[key] for key in keys), strict=True):
        median, noise, mains = ("-" if math.isnan(value) else f"{value:,.1f}" for value in figures)
        unit = "µV" if unit == MICROVOLTS else unit
        yield _printable(f"{name:<{width}}{median:>12}{noise:>13}{mains:>11}  {unit}")


def _printable(text: str) -> str:
    """Replace control characters by spaces, so that a file's text cannot steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
