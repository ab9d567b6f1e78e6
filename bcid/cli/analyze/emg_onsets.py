"""`bcid analyze emg-onsets`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bcid.analysis.onsets.emg import EmgOnsets, emg_channel, find_emg_onsets
from bcid.analysis.onsets.table import write_onsets
from bcid.cli import options
from bcid.cli.output import emit_json, remark
from bcid.cli.reading_options import Reading
from bcid.config import load_config
from bcid.errors import InputError
from bcid.file_kinds import Kind
from bcid.files import check_output
from bcid.recording.readers import read_recording


def command(
    *,
    file: Annotated[Path, Argument(metavar="FILE", help="A recording or session folder.")],
    channel: Annotated[
        str | None, Option(metavar="NAME", help="The EMG channel. Default: TA.")
    ] = None,
    count: Annotated[
        int | None,
        Option(metavar="N", min=1, max=100_000, help="Tune for about this many bursts."),
    ] = None,
    output: Annotated[
        Path | None,
        Option("-o", "--output", metavar="OUT.csv", help="Write a table for train --onsets."),
    ] = None,
    figure: options.FigureFile = None,
    seed: Annotated[
        int, Option(metavar="N", min=0, max=2**32 - 1, help="The random seed of --count.")
    ] = 0,
    reading: Reading,
    config: options.ConfigFile = None,
    as_json: options.Json = False,
) -> None:
    check_output(output, Kind.ONSETS, file)
    recording = read_recording(file, reading)
    if not (channel := channel or emg_channel(recording)):
        raise InputError(
            f"{file} has no channel named TA or EMG.",
            f"Add --channel with one of: {', '.join(recording.channels)}.",
        )
    found = find_emg_onsets(recording, channel, load_config(config), count, seed)
    if count and len(found.onsets_s) != count:
        remark(f"Found {len(found.onsets_s)} bursts, not {count}: check them with --figure.")
    if figure:
        from bcid.report.emg_onsets import onsets_figure
        from bcid.report.style import save_figure

        save_figure(onsets_figure(found), figure)
    if output:
        write_onsets(output, found)
    if as_json:
        times = {"onsets_s": found.onsets_s, "offsets_s": found.offsets_s, "rms_uv": found.rms_uv}
        emit_json({"channel": found.muscle.name, **times, "settings": found.settings.model_dump()})
        return
    _print_table(found)
    if output:
        source, table = shlex.quote(str(file)), shlex.quote(str(output))
        print(f"Correct {output} if need be, then: bcid train {source} --onsets {table} -o MODEL")


def _print_table(found: EmgOnsets) -> None:
    print(f"{'':4}{'onset_s':>10}{'offset_s':>10}{'rms_uv':>9}")
    bursts = zip(found.onsets_s, found.offsets_s, found.rms_uv, strict=True)
    for number, (onset_s, offset_s, rms_uv) in enumerate(bursts, 1):
        print(f"{number:4}{onset_s:10.3f}{offset_s:10.3f}{rms_uv:9.4g}")
    print(f"{len(found.onsets_s)} bursts on {found.muscle.name}.")
