"""`bcid train`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from bcid.cli import options, training_options
from bcid.cli.output import emit_json, progress_bar
from bcid.config import load_config
from bcid.decoders.model import save_model
from bcid.files import refuse_to_overwrite_input
from bcid.training import train


def command(
    files: training_options.Files,
    output: Annotated[Path, Option("-o", "--output", metavar="MODEL", help="The file to write.")],
    asked: training_options.Training,
    report: training_options.Report = None,
    config: options.ConfigFile = None,
    as_json: options.Json = False,
) -> None:
    refuse_to_overwrite_input(output, *files)
    settings = load_config(config)
    with progress_bar() as progress:
        model = train(files, asked, settings, progress)
    save_model(model, output)
    if report:
        from bcid.report.page import write_page
        from bcid.report.training import training_page

        refuse_to_overwrite_input(report, output)
        write_page(training_page(model, files, asked, settings), report)
    if as_json:
        facts = model.model_dump(include={"decoder", "rate_hz", "channels", "usable", "verdict"})
        emit_json({"model": str(output), **facts, **model.scores})
        return
    print(
        f"Wrote {output}: {model.decoder} on {', '.join(model.channels)} at {model.rate_hz:g} Hz."
    )
    print(f"{'Usable' if model.usable else 'Not usable'}. {model.verdict}")
