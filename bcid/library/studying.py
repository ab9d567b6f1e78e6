"""`bcid.study`, which evaluates decoders on many people, and the work behind its command."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import joblib

from bcid.config import Config
from bcid.delimited import write_csv
from bcid.errors import InputError, suggest
from bcid.file_kinds import Kind
from bcid.files import check_output, refuse_to_overwrite_input, writing
from bcid.library import values
from bcid.library.calls import public, warn
from bcid.library.opening import Names, reading_options
from bcid.library.training import TrainingKeywords, checked_decoder, training_options
from bcid.library.values import PathLike, Settings, each, optional
from bcid.recording.readers.options import print_warning
from bcid.registry import DECODERS
from bcid.studies.cache import software_key
from bcid.studies.days import DESIGNS
from bcid.studies.people import Run, by_participant
from bcid.studies.results import Results
from bcid.studies.running import Job, Outcome, run_jobs
from bcid.studies.sources import find_runs
from bcid.studies.tables import failure_lines
from bcid.training import Progress, no_progress
from bcid.training.choice import listed, trainers_for
from bcid.training.options import Options

PAGE_FILE, SCORES_FILE, DAYS_FILE, CACHE_FOLDER = "study.html", "scores.csv", "days.csv", "cache"


@public
def study(
    table: PathLike,
    output: PathLike | None = None,
    *,
    decoder: Any = None,
    days: str = "pooled",
    task: Names | None = None,
    jobs: int | None = None,
    config: Settings = None,
    **options: Unpack[TrainingKeywords],
) -> Results:
    """Evaluate decoders on each person separately, and compare the decoders across the group.

    A person who cannot be scored causes a warning, and gets a row with an ``error``.

    Parameters
    ----------
    table : path-like
        A CSV with the columns ``participant`` and ``file``, a daemon's folder, or a BIDS data set.
    output : path-like
        The folder for ``study.html`` and ``scores.csv``. Finished results are kept there, and are
        used again as long as their files, options and software stay the same.
    decoder : str | estimator | list of those
        The decoders to compare, as for `bcid.evaluate`.
    days : "pooled" | "within" | "across"
        Cross-validate all of a person's runs together, or each day by itself, or train on the
        first day and test on the later ones.
    task : str | list of str
        Use only the runs of these BIDS tasks, or of these protocols in a daemon's folder.
    jobs : int
        How many processes to use. The default is one for each core.
    config : path-like | dict
        A configuration file, or a dict of its tables.
    **options
        The keywords of `bcid.train` that describe the data and the training, such as ``classes``.

    Returns
    -------
    results : dict
        The fields that ``bcid study --json`` prints. ``scores`` has the rows of ``scores.csv`` as
        dicts. ``group`` has each decoder's mean scores with their 95% intervals, and
        ``comparisons`` has the paired tests between decoders.

    Examples
    --------
    >>> results = bcid.study("people.csv", decoder="mdm")
    >>> results["scores"][0]["participant"], results["group"]["mdm"]["auc"]["mean"] > 0.5
    ('P01', True)
    """
    decoders = each(checked_decoder, "decoder", decoder) or None
    results = run_study(
        values.path("table", table),
        optional(values.path, "output", output),
        training_options(decoders, options, reading_options(options)),
        values.settings(config),
        values.text("days", days),
        values.names("task", task),
        optional(values.count, "jobs", jobs),
    )
    for warning in (*results["warnings"], *failure_lines(results)):
        warn(warning)
    return results


def run_study(
    source: Path,
    output: Path | None,
    options: Options,
    config: Config,
    design: str,
    tasks: Sequence[str],
    workers: int | None,
    progress: Progress = no_progress,
) -> Results:
    """Run a study and write its files. Both `bcid.study` and the command call this."""
    _check(options, design, workers)
    runs = find_runs(source, tasks)
    decoders, skipped = _decoders(options)
    if output:
        _prepare_output(output, source, runs)
    folder = output.absolute() / CACHE_FOLDER if output else None
    software = {name: software_key(name) for name in decoders}
    asked = {name: replace(_for_worker(options), decoder=one) for name, one in decoders.items()}
    work = [
        Job(code, name, own, asked[name], config, design, folder, software[name])
        for code, own in by_participant(runs).items()
        for name in decoders
    ]
    outcomes: list[Outcome] = []
    progress("Evaluating the participants", 0, len(work))
    for outcome in run_jobs(work, workers or joblib.cpu_count()):
        outcomes.append(outcome)
        progress("Evaluating the participants", len(outcomes), len(work))
    results = Results(_with_default_named(outcomes), design, [*skipped, *_duplicate_warnings(runs)])
    if not results.rows:
        raise InputError("Nobody could be scored.", failure_lines(results)[0])
    if output:
        progress("Writing the report", 0, 1)
        _write(results, output, source, options, config)
    return results


def _check(options: Options, design: str, workers: int | None) -> None:
    if design not in DESIGNS:
        raise InputError(f"--days cannot be {design!r:.40}.", suggest(design, DESIGNS))
    if workers == 0:
        raise InputError("--jobs cannot be 0.", "Give 1 or more.")
    events_file = str(options.reading.events_file or "{}")
    if options.onsets or options.target_files or options.offsets_s[1:] or "{}" not in events_file:
        raise InputError(
            "In a study, each run has its own onsets, targets, offset and events.",
            "Name them in the table's columns onsets, target_file, offset and events_file.",
        )


def _decoders(options: Options) -> tuple[dict[str, Any], list[str]]:
    """Return the decoders by name, and a warning for each broken plug-in that was skipped."""
    if options.decoder is None or options.decoder == "":
        return {"": None}, []
    trainers, skipped = trainers_for(options.decoder)
    own = (decoder for decoder in listed(options.decoder) if not isinstance(decoder, str))
    return {name: name if name in DECODERS else next(own) for name in trainers}, skipped


def _for_worker(options: Options) -> Options:
    """Return the options for a worker process, which may have another working folder."""
    events_file = options.reading.events_file
    if events_file and not str(events_file).startswith("{}"):
        events_file = events_file.absolute()
    reading = replace(options.reading, events_file=events_file, warn=print_warning)
    return replace(options, reading=reading)


def _prepare_output(output: Path, source: Path, runs: Sequence[Run]) -> None:
    """Create the output folder, so that an unusable one is refused before the study runs."""
    inputs = [
        source,
        *(path for run in runs for path in vars(run).values() if isinstance(path, Path)),
    ]
    check_output(output / PAGE_FILE, Kind.REPORT, *inputs)
    for name in (SCORES_FILE, DAYS_FILE):
        refuse_to_overwrite_input(output / name, *inputs)
    with writing(output):
        (output / CACHE_FOLDER).mkdir(parents=True, exist_ok=True)


def _with_default_named(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Name the default decoder in failed jobs, if every other job used the same decoder."""
    names = {outcome.decoder for outcome in outcomes} - {""}
    name = names.pop() if len(names) == 1 else ""
    return [replace(outcome, decoder=outcome.decoder or name) for outcome in outcomes]


def _duplicate_warnings(runs: Sequence[Run]) -> Iterator[str]:
    """Yield a warning for each file that is listed for more than one person."""
    owners = Counter(file for file, _ in {(run.file, run.participant.casefold()) for run in runs})
    for file in sorted(file for file, count in owners.items() if count > 1):
        yield f"{file.name} is listed for several people, so the intervals and tests overstate."


def _write(results: Results, output: Path, source: Path, options: Options, config: Config) -> None:
    from bcid.report.page import write_page
    from bcid.report.study import study_page

    _write_rows(output / SCORES_FILE, results["scores"])
    # Overwrite an earlier study's file of days, even if this study has no days to write.
    if results["days"] or (output / DAYS_FILE).exists():
        _write_rows(output / DAYS_FILE, results["days"])
    page = study_page(results, source.absolute().name, options, config)
    write_page(page, output / PAGE_FILE)


def _write_rows(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    columns = dict.fromkeys(["participant", "decoder", *(key for row in rows for key in row)])
    header = sorted(columns, key=lambda key: key == "error")
    write_csv(path, header, ([row.get(key) for key in header] for row in rows))
