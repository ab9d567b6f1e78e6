"""`bcid analyze erd`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bcid.analysis.erd import BANDS_HZ, erd_maps
from bcid.cli import options
from bcid.cli.output import emit_json
from bcid.cli.reading_options import Reading
from bcid.config import load_config
from bcid.recording.readers import read_recording
from bcid.report.erd import erd_figure
from bcid.report.style import save_figure


def command(
    *,
    file: Annotated[Path, Argument(metavar="FILE", help="A recording or session folder.")],
    classes: options.Classes = None,
    channels: Annotated[
        str, Option(metavar="A,B,...", help="The channels. Default: all the EEG.")
    ] = "",
    channel: Annotated[
        str | None, Option(metavar="NAME", help="The time-frequency map's channel. Default: Cz.")
    ] = None,
    figure: options.FigureFile = None,
    reading: Reading,
    config: options.ConfigFile = None,
    as_json: options.Json = False,
) -> None:
    recording = read_recording(file, reading)
    recording = recording.pick(options.split_names(channels) or recording.channels)
    maps = erd_maps(recording, options.parse_classes(classes), load_config(config))
    if figure:
        save_figure(erd_figure(maps, channel), figure)
    results = {
        erd.name: {"trials": erd.trials} | {f"{band}_percent": erd.band(band) for band in BANDS_HZ}
        for erd in maps
    }
    if as_json:
        emit_json({"channels": maps[0].channels, "classes": results})
        return
    for erd in maps:
        print(f"{erd.name}, {erd.trials} trials: change in power, % (negative is ERD)")
        print(f"  {'':8}{'mu':>6}{'beta':>6}")
        for name, mu, beta in zip(erd.channels, erd.band("mu"), erd.band("beta"), strict=True):
            print(f"  {name:8}{mu:6.0f}{beta:6.0f}")
