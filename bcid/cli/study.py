"""`bcid study`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bcid.cli import options, training_options
from bcid.cli.output import emit_json, progress_bar, remark
from bcid.cli.tables import print_sweeps, print_table
from bcid.config import load_config
from bcid.library import values
from bcid.library.studying import PAGE_FILE, SCORES_FILE, run_study
from bcid.studies import tables
from bcid.studies.days import DESIGNS
from bcid.studies.results import Results

_TABLE = "A CSV with the columns participant and file, a daemon's folder, or a BIDS data set."
_DAYS = "Pool a person's days, score each by itself, or train on the first and test on the others."


def command(
    table: Annotated[Path, Argument(metavar="TABLE.csv", help=_TABLE)],
    output: Annotated[Path, Option("-o", "--output", metavar="DIR", help="The folder to write.")],
    asked: training_options.Training,
    days: Annotated[str, Option(metavar="|".join(DESIGNS), help=_DAYS)] = "pooled",
    task: Annotated[
        str, Option(metavar="NAME,...", help="Use only these BIDS tasks or protocols.")
    ] = "",
    jobs: Annotated[
        int | None,
        Option(metavar="N", min=1, help="How many processes to use. Default: one a core."),
    ] = None,
    config: options.ConfigFile = None,
    as_json: options.Json = False,
) -> None:
    """Evaluate many people, and compare decoders across them. Run it again to resume."""
    settings, tasks = load_config(config), values.names("task", task)
    with progress_bar() as progress:
        results = run_study(table, output, asked, settings, days, tasks, jobs, progress)
    for warning in results["warnings"]:
        remark(f"Warning: {warning}")
    for line in tables.failure_lines(results):
        remark(f"Failed: {line}")
    if as_json:
        emit_json(results)
        return
    _show(results)
    reused = f" {results['reused']} results were kept from an earlier run." * (
        results["reused"] > 0
    )
    print(f"\nWrote {output / PAGE_FILE} and {output / SCORES_FILE}.{reused}")


def _show(results: Results) -> None:
    print(DESIGNS[results["design"]] + " The data are simulated." * results["simulated"])
    for key, decoders in results.by_headline().items():
        print(f"\nHeld-out {tables.measure_of(key).title}:")
        print_table(tables.people_cells(results, key, decoders))
        print("\nMeans over people, with 95% intervals:")
        print_table(tables.group_cells(results, decoders))
    if results["comparisons"]:
        print(f"\n{tables.comparison_method(results)}")
        print_table(tables.comparison_cells(results))
    for decoder, sweeps in results["sweeps"].items():
        print_sweeps(decoder, sweeps)
