"""`bcid doctor`."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

from rich.console import Console
from rich.table import Table
from rich.text import Text
from typer import Option

from bcid.cli import options
from bcid.cli.foreground import configure
from bcid.cli.output import emit_json, progress_bar, remark
from bcid.decoders.model import load_model
from bcid.errors import BcidError
from bcid.service.doctor import Examination, Scope
from bcid.service.doctor.finding import Finding
from bcid.service.rigs import simulated_ports
from bcid.sim.world import Scene
from bcid_drivers import discovery

_STYLES = {"ok": "green", "warning": "bold yellow", "failed": "bold red", "skipped": "dim"}
_QUALITY_STYLES = {"good": "green", "fair": "yellow", "bad": "red"}
_PIPED_WIDTH = 100


def command(
    port: options.Port = None,
    controller: options.ControllerPort = None,
    model: Annotated[
        Path | None, Option("--model", metavar="MODEL", help="Time this decoder, not a stand-in.")
    ] = None,
    scan: Annotated[
        bool, Option("--scan", help="If the board is out of reach, try every radio channel.")
    ] = False,
    seconds: Annotated[
        float, Option(metavar="N", min=1, max=600, help="How long to time the stream.")
    ] = Scope.seconds,
    out: Annotated[Path | None, Option(metavar="DIR", help="Where sessions will go.")] = None,
    simulate: options.Simulate = False,
    config: options.ConfigFile = None,
    as_json: options.Json = False,
) -> None:
    settings = configure(config, port, controller)
    decoder = load_model(model) if model else None
    with ExitStack() as stack:
        if simulate:
            remark("The rig is simulated: no hardware is in use.")
            settings, _bench = stack.enter_context(simulated_ports(Scene(settings)))
        progress = stack.enter_context(progress_bar())
        folder = out or settings.service.folder
        scope = Scope(folder, discovery.ROOT, decoder, seconds, scan, progress)
        findings = list(Examination(settings, scope))
    counts = Counter(finding.status for finding in findings)
    if as_json:
        checks = [finding._asdict() for finding in findings]
        emit_json({"ok": not counts["failed"], "simulated": simulate, "checks": checks})
    else:
        _show(findings)
    if failed := [finding.name for finding in findings if finding.status == "failed"]:
        raise BcidError(f"Failed: {', '.join(failed)}.", "Apply each fix, and run this again.")


def _show(findings: list[Finding]) -> None:
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = _PIPED_WIDTH
    grid = Table.grid(padding=(0, 2))
    grid.add_column(no_wrap=True)
    grid.add_column(no_wrap=True)
    grid.add_column(overflow="fold")
    for finding in findings:
        status = Text(finding.status, _STYLES[finding.status])
        grid.add_row(status, finding.name, Text(finding.detail))
        if finding.fix:
            grid.add_row("", "", Text(f"Fix: {finding.fix}", "cyan"))
    console.print(grid)
    for finding in findings:
        if finding.name == "electrodes":
            console.print("", _electrode_table(finding.values["channels"]))
    if all(finding.status != "failed" for finding in findings):
        warned = any(finding.status == "warning" for finding in findings)
        console.print("\nNothing failed" + ("; see the warnings." if warned else "."))


def _electrode_table(channels: Iterable[Mapping[str, Any]]) -> Table:
    table = Table("Electrode", box=None, pad_edge=False)
    for heading in ("Impedance kΩ", "Offset mV", "Noise µV", "Mains µV"):
        table.add_column(heading, justify="right")
    table.add_column("Contact")
    for channel in channels:
        figures = [channel["impedance_kohm"], channel["offset_uv"] / 1000]
        figures += [channel["noise_uv"], channel["mains_uv"]]
        verdict = ": ".join(filter(None, [channel["quality"], channel["problem"]]))
        table.add_row(
            Text(channel["name"]),
            *("–" if value is None or math.isnan(value) else f"{value:.1f}" for value in figures),
            Text(verdict, _QUALITY_STYLES[channel["quality"]]),
        )
    return table
