"""The options of `train` and `evaluate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bcid.cli.groups import Group
from bcid.cli.options import split_names
from bcid.cli.reading_options import Reading
from bcid.errors import InputError
from bcid.training.options import Options


def _build(
    *,
    decoder: Annotated[
        str | None, Option(metavar="NAME", help="Default: the best imagery classifier.")
    ] = None,
    channels: Annotated[str, Option(metavar="A,B,...", help="The inputs. Default: the EEG.")] = "",
    classes: Annotated[
        list[str] | None,
        Option("--class", metavar="NAME=EVENT,...", help="A class and its events; once per class."),
    ] = None,
    event: Annotated[
        str | None, Option(metavar="NAME", help="Movement onsets, for the MRCP decoders.")
    ] = None,
    target: Annotated[
        str, Option(metavar="CHANNEL,...", help="What a continuous decoder estimates.")
    ] = "",
    resample: Annotated[
        float | None, Option(metavar="HZ", help="Bring the files to the rig's rate.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", min=0, help="For whatever is drawn at random.")] = 0,
    reading: Reading,
) -> Options:
    return Options(
        decoder=decoder,
        channels=split_names(channels),
        classes=_parse_classes(classes or []),
        event=event,
        targets=split_names(target),
        resample_hz=resample,
        seed=seed,
        reading=reading,
    )


def _parse_classes(texts: list[str]) -> dict[str, tuple[str, ...]]:
    classes: dict[str, tuple[str, ...]] = {}
    for text in texts:
        name, _, events = (part.strip() for part in text.partition("="))
        if not name or not split_names(events):
            raise InputError(f"Cannot read --class {text!r}.", "Write it like imagery=T1,T2.")
        classes[name] = classes.get(name, ()) + split_names(events)
    return classes


Files = Annotated[list[Path], Argument(metavar="FILE...", help="Recordings or session folders.")]
Training = Annotated[Options, Group(_build)]
