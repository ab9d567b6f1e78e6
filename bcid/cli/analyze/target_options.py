"""The options and output shared by the analyses that make a continuous decoder's targets."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from matplotlib.figure import Figure
from typer import BadParameter, Context, Option

from bcid import montage
from bcid.analysis.targets.envelope import BAND_HZ, LOW_PASS_HZ, envelopes
from bcid.analysis.targets.opensim import Side
from bcid.analysis.targets.series import Series
from bcid.cli import options
from bcid.cli.groups import Group
from bcid.cli.output import emit_json
from bcid.cli.reading_options import Reading
from bcid.config import load_config
from bcid.errors import InputError
from bcid.file_kinds import Kind
from bcid.files import check_output
from bcid.recording.readers import read_recording
from bcid.report.style import save_figure


def between(low: float, high: float) -> Callable[[float | None], float | None]:
    """Return a range check for an option. Typer's own lets NaN through."""

    def check(value: float | None) -> float | None:
        if value is not None and not low <= value <= high:
            raise BadParameter(f"it must be from {low:g} to {high:g}.")
        return value

    return check


def parse_band(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.replace("-", ",").split(","))
    except ValueError:
        low = high = 0.0
    if not 0.01 <= low < high:
        raise InputError(f"Cannot read --band {text!r}.", "Write it in Hz, like 30,100.")
    return low, high


Fps = Annotated[
    float | None,
    Option(
        metavar="HZ",
        help="The frame rate. Default: from the file's times.",
        callback=between(1, 20_000),
    ),
]
Leg = Annotated[
    Side | None, Option("--side", help="The leg to take from an OpenSim file. Default: right.")
]
LowPass = Annotated[
    float,
    Option(metavar="HZ", help="The cut-off of the low-pass filter.", callback=between(0.1, 1000)),
]


@dataclass(frozen=True)
class Results:
    """The user's choice of where a series is written, drawn and printed."""

    output: Path | None
    figure: Path | None
    as_json: bool

    def deliver(
        self, source: Path, series: Series, draw: Callable[[], Figure], note: str = "", **facts: Any
    ) -> None:
        check_output(self.output, Kind.TARGETS, source)
        if self.figure:
            save_figure(draw(), self.figure)
        if self.output:
            series.save(self.output)
        columns = dict(zip(series.names, map(_describe, series.values.T), strict=True))
        start_s, end_s = series.times_s[[0, -1]]
        if self.as_json:
            clock = {"rows": len(series.times_s), "start_s": start_s, "rate_hz": series.rate_hz}
            emit_json(clock | {"columns": columns} | facts | ({"note": note} if note else {}))
            return
        print(f"{start_s:g} to {end_s:g} s at {series.rate_hz:.4g} Hz")
        width = max(map(len, series.names))
        print(f"  {'':{width}}{'min':>10}{'mean':>10}{'max':>10}{'known':>8}")
        for name, its in columns.items():
            figures = "".join(f"{its[key]:10.2f}" for key in ("min", "mean", "max"))
            print(f"  {name:{width}}{figures}{its['known_share']:8.0%}")
        if note:
            print(note)
        if self.output:
            print(f"Wrote {self.output}.")


def _results(
    context: Context,
    output: Annotated[
        Path | None,
        Option("-o", "--output", metavar="OUT.csv", help="Write a table for train --target-file."),
    ] = None,
    figure: options.FigureFile = None,
    as_json: options.Json = False,
) -> Results:
    check_output(output, Kind.TARGETS, Path(context.params["file"]))
    return Results(output, figure, as_json)


def _describe(values: np.ndarray) -> dict[str, float]:
    share = float(np.isfinite(values).mean())
    known = values[np.isfinite(values)] if share else values
    return {"min": known.min(), "mean": known.mean(), "max": known.max(), "known_share": share}


def _envelope_reader(
    *,
    channels: Annotated[
        str,
        Option(
            "--channels",
            "--channel",
            metavar="A,B,...",
            help="The EMG channels. Default: all but the EEG.",
        ),
    ] = "",
    band: Annotated[
        str, Option(metavar="LOW,HIGH", help="The EMG's pass band, in Hz.")
    ] = "{:g},{:g}".format(*BAND_HZ),
    low_pass: LowPass = LOW_PASS_HZ,
    reading: Reading,
    config: options.ConfigFile = None,
) -> Callable[[Path], Series]:
    def read(path: Path) -> Series:
        recording = read_recording(path, reading)
        muscles = options.split_names(channels) or [
            name for name in recording.signal_channels if not montage.position(name)
        ]
        if not muscles:
            raise InputError(f"{path} has only EEG channels.", "Name the EMG with --channels.")
        mains_hz = load_config(config).signal.mains_hz
        return envelopes(recording.pick(muscles), mains_hz, parse_band(band), low_pass)

    return read


Destination = Annotated[Results, Group(_results)]
EnvelopeReader = Annotated[Callable[[Path], Series], Group(_envelope_reader)]
