"""`bcid analyze mrcp`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from bcid.analysis.mrcp.average_file import holds_average, write_average
from bcid.analysis.mrcp.comparison import Change, compare
from bcid.analysis.mrcp.labels import DEFAULT_RULE, Rule
from bcid.analysis.mrcp.result import MrcpResult, analyse_average_file, analyse_movements
from bcid.analysis.onsets.movements import find_movements
from bcid.cli import options
from bcid.cli.output import emit_json
from bcid.cli.reading_options import Reading
from bcid.config import load_config
from bcid.errors import InputError
from bcid.file_kinds import Kind
from bcid.files import check_output
from bcid.recording.readers import read_recording


def command(
    *,
    file: Annotated[
        Path, Argument(metavar="FILE", help="A recording, a session folder or a CSV of an average.")
    ],
    later: Annotated[
        Path | None, Argument(metavar="[LATER]", help="A later one, to compare with the first.")
    ] = None,
    event: Annotated[
        str | None, Option(metavar="NAME", help="The event that marks movement onsets.")
    ] = None,
    onsets: Annotated[
        list[Path] | None, Option(metavar="CSV", help="The onsets from a table; once per file.")
    ] = None,
    emg: Annotated[
        str | None,
        Option(
            metavar="CHANNEL",
            help="The EMG channel to find onsets in. Default: use the cues, or TA.",
        ),
    ] = None,
    channels: Annotated[
        str, Option(metavar="A,B,...", help="The channels. Default: all the EEG.")
    ] = "",
    rule: Annotated[Rule, Option(help="How BP1, BP2 and PN are labelled.")] = DEFAULT_RULE,
    output: Annotated[
        Path | None,
        Option("-o", "--output", metavar="OUT.csv", help="Write the first file's average."),
    ] = None,
    figure: options.FigureFile = None,
    reading: Reading,
    config: options.ConfigFile = None,
    as_json: options.Json = False,
) -> None:
    settings, paths = load_config(config), [file, later] if later else [file]
    if onsets and len(onsets) != len(paths):
        raise InputError("The tables of onsets do not match the files.", "Give one for each.")
    check_output(output, Kind.AVERAGE, *paths, *(onsets or ()))

    def analyse(path: Path, table: Path | None) -> MrcpResult:
        if holds_average(path):
            return analyse_average_file(path, reading, rule)
        found = find_movements(
            read_recording(path, reading), settings, event=event, table=table, emg=emg
        )
        eeg = found.recording.pick(options.split_names(channels) or found.recording.channels)
        return analyse_movements(found._replace(recording=eeg), settings, rule)

    results = [analyse(path, onsets[at] if onsets else None) for at, path in enumerate(paths)]
    for result in results:
        for warning in result.warnings:
            reading.warn(f"{result.name}: {warning}")
    if figure:
        _draw(results, figure)
    if output:
        write_average(output, results[0].times_s, results[0].mrcp_uv)
    _show(results, as_json)


def _draw(results: list[MrcpResult], path: Path) -> None:
    from bcid.report.mrcp import comparison_figure, mrcp_figure
    from bcid.report.style import save_figure

    save_figure(comparison_figure(*results) if results[1:] else mrcp_figure(*results), path)


def _show(results: list[MrcpResult], as_json: bool) -> None:
    first, *later = results
    changes = compare(first.labels, later[0].labels) if later else {}
    if as_json:
        compared = {name: change._asdict() for name, change in changes.items()}
        emit_json(
            first.facts() | ({"later": later[0].facts(), "changes": compared} if later else {})
        )
        return
    for result in results:
        print(result.name + (", sign flipped" if result.inverted else ""))
        for name, text in _describe(result.facts()):
            print(f"  {name:<12}{text}")
    if changes:
        _print_changes(changes)


def _describe(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for label in ("bp1", "bp2", "pn"):
        slope = facts.get(f"{label}_slope_uv_per_s")
        text = f"{facts[f'{label}_s']:6.3f} s {facts[f'{label}_uv']:6.1f} µV"
        yield label.upper(), text + ("" if slope is None else f", then {slope:.1f} µV/s")
    yield "Noise", "{noise_uv:.2f} µV RMS; SNR {snr_db:.1f} dB".format(**facts)
    if "epochs" in facts:
        yield "Epochs", "{epochs} of {movements} movements, from {onsets_from}".format(**facts)
        yield "Similarity", f"{facts['similarity']:.2f}"
        bands = facts["band_power_db"].items()
        yield "Power", ", ".join(f"{band} Hz {power:.1f} dB" for band, power in bands)
        bad = ", ".join(facts["bad_channels"]) or "none"
        yield "Cleaning", f"blink components: {facts['blink_components']}; bad channels: {bad}"


def _print_changes(changes: dict[str, Change]) -> None:
    print(f"\n{'':8}{'first':>8}{'later':>8}{'change':>8}{'limit':>8}")
    for name, (*figures, real) in changes.items():
        verdict = "a real change" if real else "within repeatability"
        print(f"{name:8}" + "".join(f"{figure:8.3f}" for figure in figures) + f"  {verdict}")
