"""`bcid analyze nonlinear`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bcid import montage
from bcid.analysis.nonlinear.around import SPAN_S, STEP_S, CueAverage, CueWindows
from bcid.analysis.nonlinear.embedding import MAX_DIMENSION
from bcid.analysis.nonlinear.hurst import HurstMethod
from bcid.analysis.nonlinear.indices import (
    LYAPUNOV_DIMENSION,
    WINDOW_S,
    Indices,
    Windowed,
    windowed_indices,
)
from bcid.cli import options
from bcid.cli.analyze.target_options import between, parse_band
from bcid.cli.output import emit_json, progress_bar, remark
from bcid.cli.reading_options import Reading
from bcid.delimited import write_csv
from bcid.file_kinds import Kind
from bcid.files import check_output
from bcid.recording.readers import read_recording
from bcid.report.nonlinear import around_cues_figure, nonlinear_figure
from bcid.report.style import save_figure


def command(
    *,
    file: Annotated[Path, Argument(metavar="FILE", help="A recording or a CSV.")],
    channels: Annotated[
        str,
        Option(
            "--channels", "--channel", metavar="A,B,...", help="The channels. Default: all the EEG."
        ),
    ] = "",
    window: Annotated[
        float,
        Option(metavar="SECONDS", help="The length of each window.", callback=between(0.001, 1e6)),
    ] = WINDOW_S,
    band: Annotated[str, Option(metavar="LOW,HIGH", help="Band-pass first, in Hz.")] = "",
    dimension: Annotated[
        int,
        Option(
            metavar="N",
            min=1,
            max=MAX_DIMENSION,
            help="The Lyapunov exponent's embedding dimension.",
        ),
    ] = LYAPUNOV_DIMENSION,
    hurst: Annotated[
        HurstMethod, Option(help="The R/S slope corrected for its bias, or plain as published.")
    ] = "corrected",
    around: Annotated[
        str, Option(metavar="EVENT,...", help="Average the indices around each of these cues.")
    ] = "",
    span: Annotated[
        float,
        Option(
            metavar="SECONDS",
            help="With --around, the time to cover before and after a cue.",
            callback=between(0, 1e4),
        ),
    ] = SPAN_S,
    step: Annotated[
        float,
        Option(
            metavar="SECONDS",
            help="With --around, the step between windows.",
            callback=between(0.001, 1e4),
        ),
    ] = STEP_S,
    output: Annotated[
        Path | None,
        Option("-o", "--output", metavar="OUT.csv", help="Write every window, or the averages."),
    ] = None,
    figure: options.FigureFile = None,
    reading: Reading,
    as_json: options.Json = False,
) -> None:
    check_output(output, Kind.INDICES, file)
    recording = read_recording(file, reading)
    names = options.split_names(channels) or montage.eeg_channels(recording.signal_channels)
    recording = recording.pick(names)
    if not band and any(map(montage.position, names)):
        remark("The EEG is unfiltered, so drift and mains count too. Try --band 1,40.")
    events = options.split_names(around)
    cued = CueWindows(recording, events, window, span, step) if events else None
    with progress_bar() as progress:
        band_hz, starts = parse_band(band) if band else None, cued.starts if cued else None
        windowed = windowed_indices(recording, window, band_hz, dimension, progress, hurst, starts)
    averages = cued.average(windowed) if cued else []
    rows = [row for average in averages for row in average.rows()]
    if figure:
        save_figure(around_cues_figure(averages) if cued else nonlinear_figure(windowed), figure)
    if output and cued:
        write_csv(output, list(rows[0]), (list(row.values()) for row in rows), digits=8)
    elif output:
        _write(windowed, output)
    if as_json:
        medians = {name: its._asdict() for name, its in windowed.medians().items()}
        facts = {"window_s": window, "windows": len(windowed.starts_s), "channels": medians}
        emit_json(facts | {"hurst_method": hurst} | ({"around": rows} if cued else {}))
    elif cued:
        for average in averages:
            _show_average(average)
    else:
        _show(windowed)


def _write(windowed: Windowed, path: Path) -> None:
    rows = (
        [channel, start_s, *values]
        for channel, table in zip(windowed.channels, windowed.values, strict=True)
        for start_s, values in zip(windowed.starts_s, table, strict=True)
    )
    write_csv(path, ["channel", "start_s", *Indices._fields], rows, digits=8)


def _show(windowed: Windowed) -> None:
    print(f"Medians over {len(windowed.starts_s)} windows of {windowed.window_s:g} s")
    width = max(map(len, windowed.channels))
    print(f"  {'':{width}}{'Hurst':>8}{'Dimension':>11}{'Lyapunov 1/s':>14}")
    for name, (hurst, dimension, exponent, *_) in windowed.medians().items():
        print(f"  {name:{width}}{hurst:8.2f}{dimension:11.2f}{exponent:14.2f}")


def _show_average(average: CueAverage) -> None:
    print(f"Means around {average.event}, n = {average.counts.max()}")
    width = max(map(len, average.channels))
    print(f"  {'':{width}}{'Time, s':>9}{'Hurst':>8}{'Dimension':>11}{'Lyapunov 1/s':>14}")
    for name, table in zip(average.channels, average.means, strict=True):
        for time_s, (hurst, dimension, exponent) in zip(average.times_s, table, strict=True):
            print(f"  {name:{width}}{time_s:9.2f}{hurst:8.2f}{dimension:11.2f}{exponent:14.2f}")
