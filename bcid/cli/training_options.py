"""The options of `train` and `evaluate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bcid.cli.groups import Group
from bcid.cli.options import Classes, parse_classes
from bcid.cli.reading_options import Reading
from bcid.library.training import TrainingKeywords, report_path, training_options
from bcid.registry import DECODERS
from bcid.training.options import Options


def _build(
    *,
    decoder: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help=f"One of {', '.join(DECODERS)}. Default: the best for the recording.",
        ),
    ] = None,
    channels: Annotated[
        str, Option(metavar="A,B,...", help="The input channels. Default: all the EEG.")
    ] = "",
    classes: Classes = None,
    event: Annotated[
        str | None,
        Option(metavar="NAME", help="The event that marks movement onsets, for the MRCP decoders."),
    ] = None,
    onsets: Annotated[
        list[Path] | None,
        Option(metavar="CSV", help="Movement onsets from a table; once per recording."),
    ] = None,
    emg: Annotated[
        str | None,
        Option(metavar="CHANNEL", help="The EMG channel to find movement onsets in. Default: TA."),
    ] = None,
    target: Annotated[
        str, Option(metavar="CHANNEL,...", help="The channels that a continuous decoder estimates.")
    ] = "",
    target_file: Annotated[
        list[Path] | None, Option(metavar="CSV", help="Targets with a time column; once per FILE.")
    ] = None,
    align_event: Annotated[
        str | None, Option(metavar="NAME", help="The event at which a target file's time is 0.")
    ] = None,
    offset: Annotated[
        list[float] | None,
        Option(metavar="SECONDS", help="Added to a target file's times; once, or once per FILE."),
    ] = None,
    search: Annotated[
        str,
        Option(
            metavar="NAME,...",
            help="For a continuous decoder, search the best lags, electrodes, channels, "
            "transforms or prototypes.",
        ),
    ] = "",
    resample: Annotated[
        float | None, Option(metavar="HZ", help="Bring the files to the rig's rate.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", min=0, help="The random seed.")] = 0,
    sweep: Annotated[
        bool, Option("--sweep", help="Choose bands, windows and the like inside the training data.")
    ] = False,
    reading: Reading,
) -> Options:
    given = TrainingKeywords(
        channels=channels,
        classes=parse_classes(classes),
        event=event or None,
        onsets=onsets,
        emg=emg or None,
        target=target,
        target_file=target_file,
        align_event=align_event or None,
        offset=offset,
        search=search,
        resample=resample,
        seed=seed,
        sweep=sweep,
    )
    return training_options(decoder, given, reading)


Report = Annotated[
    Path | None, Option(metavar="OUT.html", help="Write a report too.", callback=report_path)
]
Files = Annotated[list[Path], Argument(metavar="FILE...", help="Recordings or session folders.")]
Training = Annotated[Options, Group(_build)]
