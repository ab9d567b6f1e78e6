"""Evaluating each person with each decoder, in parallel, so that one failure stops no other."""

from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import joblib

from bcid.config import Config
from bcid.errors import BcidError, InputError, describe
from bcid.recording.readers.options import ReadOptions
from bcid.studies import cache
from bcid.studies.days import score_days
from bcid.studies.people import Run
from bcid.training import default_decoder
from bcid.training.choice import trainer_for
from bcid.training.options import Options

_DIED = "The process ended without a result. It may have run out of memory: try --jobs 1."


@dataclass(frozen=True)
class Job:
    """The work of evaluating one person with one decoder."""

    participant: str
    decoder: str  # An empty name selects the default decoder for the recordings.
    runs: Sequence[Run]
    options: Options
    config: Config
    design: str
    folder: Path | None  # Results are kept here.
    software: str


@dataclass(frozen=True)
class Outcome:
    """The scores that a job gave, or the error that stopped it."""

    participant: str
    decoder: str
    family: str = ""
    days: dict[str, dict[str, Any]] = field(default_factory=dict)  # These are the scores by day.
    warnings: Sequence[str] = ()
    simulated: bool = False
    reused: bool = False
    error: str = ""


def run_jobs(jobs: Sequence[Job], workers: int) -> Iterator[Outcome]:
    """Yield each job's outcome, in order."""
    done = 0
    while done < len(jobs):
        parallel = joblib.Parallel(min(workers, len(jobs)), return_as="generator", batch_size=1)
        try:
            for outcome in parallel(map(joblib.delayed(run_job), jobs[done:])):
                done += 1
                yield outcome
        except BrokenExecutor:
            # A dead worker breaks the whole pool, so the job is blamed only if it also dies alone.
            yield _run_alone(jobs[done])
            done += 1


def _run_alone(job: Job) -> Outcome:
    try:
        outcome: Outcome = joblib.Parallel(2)([joblib.delayed(run_job)(job)])[0]
    except BrokenExecutor:
        return Outcome(job.participant, job.decoder, error=_DIED)
    return outcome


def run_job(job: Job) -> Outcome:
    try:
        with joblib.parallel_config("sequential"):  # The study's own workers use the cores.
            return _evaluate(job)
    except BcidError as error:
        return Outcome(job.participant, job.decoder, error=str(error))
    except Exception as error:  # noqa: BLE001  One person's fault must not cost the others' results.
        remedy = "Run bcid evaluate on these files with BCID_DEBUG=1, and report it."
        cause = f"Unexpected {describe(error)}."
        return Outcome(job.participant, job.decoder, error=f"{cause} {remedy}")


def _evaluate(job: Job) -> Outcome:
    warnings: list[str] = []
    reading = replace(job.options.reading, warn=warnings.append)
    recordings = [run.read(reading) for run in job.runs]
    options = _own_options(job)
    if options.decoder is None:
        options = replace(options, decoder=default_decoder(recordings, options))
    days = [run.day for run in job.runs]
    path = None
    # The code of a user's own classifier can change unnoticed, so its results are never cached.
    if job.folder and isinstance(options.decoder, str):
        key = cache.result_key(recordings, options, job.config, job.design, days, job.software)
        path = job.folder / f"{key}.json"
    kept = cache.load(path) if path else None
    if not (reused := kept is not None):
        fit_warnings: list[str] = []
        options = replace(options, reading=ReadOptions(warn=fit_warnings.append))
        scores = score_days(job.design, days, recordings, options, job.config)
        kept = cache.keep(path, {"days": scores, "warnings": fit_warnings})
    for scores in kept["days"].values():
        warnings += [*scores.get("electrode_warnings", ()), *scores.get("warnings", ())]
    assert options.decoder is not None
    return Outcome(
        job.participant,
        job.decoder or str(options.decoder),
        trainer_for(options.decoder).family,
        kept["days"],
        list(dict.fromkeys([*warnings, *kept["warnings"]])),
        any(recording.simulated for recording in recordings),
        reused,
    )


def _own_options(job: Job) -> Options:
    """Return the study's options with what the table says about this person's runs."""
    runs, options = job.runs, job.options
    classes = [run.classes for run in runs if run.classes]
    if any(each != classes[0] for each in classes):
        raise InputError("The rows name different classes.", "Give a person's runs the same ones.")
    if job.design != "pooled" and not all(run.day for run in runs):
        raise InputError("A run has no day.", "Fill in the column day, or leave out --days.")
    offsets_s = options.offsets_s
    if any(run.offset_s is not None for run in runs):
        usual_s = offsets_s[0] if offsets_s else 0.0
        offsets_s = tuple(usual_s if run.offset_s is None else run.offset_s for run in runs)
    return replace(
        options,
        classes=classes[0] if classes else options.classes,
        onsets=_for_all_or_none(runs, "onsets"),
        target_files=_for_all_or_none(runs, "target_file"),
        offsets_s=offsets_s,
    )


def _for_all_or_none(runs: Sequence[Run], column: str) -> tuple[Path, ...]:
    paths = tuple(filter(None, (getattr(run, column) for run in runs)))
    if 0 < len(paths) < len(runs):
        raise InputError(f"Only some of the runs have {column}.", "Fill in that column for each.")
    return paths
