"""Training and evaluating decoders."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from bcid import training
from bcid.config import Config
from bcid.decoders.model import Model, save_model
from bcid.errors import InputError
from bcid.file_kinds import Kind
from bcid.files import check_output
from bcid.library import values
from bcid.library.calls import public, warn
from bcid.library.opening import Names, ReadingKeywords, Source, as_model, reading_options
from bcid.library.values import PathLike, Settings, each, optional
from bcid.recording.readers import source_path
from bcid.recording.readers.options import ReadOptions
from bcid.training import Evaluation, Progress, no_progress
from bcid.training.options import Options


class TrainingKeywords(ReadingKeywords, total=False):
    channels: Names | None
    classes: Mapping[str, str | int | Sequence[str | int]] | None
    event: str | int | None
    onsets: PathLike | Sequence[PathLike] | None
    emg: str | None
    target: Names | None
    target_file: PathLike | Sequence[PathLike] | None
    align_event: str | int | None
    offset: float | Sequence[float] | None
    search: Names | None
    resample: float | None
    seed: int
    sweep: bool


class Comparison(dict[str, dict[str, Any]]):
    """The held-out scores of each decoder, by its name. `notes` lists caveats about them."""

    def __init__(self, results: Mapping[str, Evaluation]) -> None:
        super().__init__({name: result.scores for name, result in results.items()})
        self.results = results
        self.notes = list(dict.fromkeys(n for result in results.values() for n in result.notes))
        self.warnings = list(dict.fromkeys(w for r in results.values() for w in r.warnings))
        self.rows = [{"Decoder": name, **row} for name in results for row in results[name].rows]

    def __repr__(self) -> str:
        lines = (", ".join(f"{title} {cell}" for title, cell in row.items()) for row in self.rows)
        return "\n".join(lines) or f"<Scores of {', '.join(self)}>"


@public
def train(
    files: "Source | Sequence[Source]",
    *,
    decoder: Any = None,
    config: Settings = None,
    update: Model | PathLike | None = None,
    output: PathLike | None = None,
    report: PathLike | None = None,
    **options: Unpack[TrainingKeywords],
) -> Model:
    """Fit a decoder, and score it on data that it was not fitted on.

    Recordings that bcid made need no keywords. Any keyword of `bcid.read` applies to every file.

    Parameters
    ----------
    files : path-like | Recording | mne.io.Raw | list of those
        The runs of one person.
    decoder : str | estimator
        A decoder's name, or an unfitted scikit-learn classifier with ``predict_proba``, which gets
        causally band-passed windows of shape (windows, channels, samples). The default is the
        best decoder for the recordings.
    config : path-like | dict
        A configuration file, or a dict of its tables.
    update : Model | path-like
        Refit this imagery model to `files`, which go from oldest to newest. The result decodes as
        it did unless the refit does no worse on the newest file's unseen trials, and
        ``scores["refit"]`` says which. The decoder, channels and classes stay the model's own.
    output : path-like
        Also write the model to this file.
    report : path-like
        Also write an HTML report to this file.
    channels : str | list of str
        The input channels. The default is the EEG, less the bad electrodes.
    classes : dict
        The event name, or the list of them, of each class.
    event : str
        The event that marks movement onsets, for the MRCP decoders.
    onsets : path-like | list of path-like
        A table of movement onsets for each recording.
    emg : str
        The channel in which to find movement onsets.
    target : str | list of str
        The channels that a continuous decoder estimates.
    target_file : path-like | list of path-like
        A table of targets, with a time column, for each recording.
    align_event : str
        The event at which a target file's time is 0.
    offset : float | list of float
        Seconds to add to a target file's times: one value, or one for each recording.
    search : str | list of str
        The searches to run for a continuous decoder, such as ``"lags"``.
    resample : float
        Bring the recordings to this rate in Hz first.
    seed : int
        The random seed. The default is 0.
    sweep : bool
        Choose bands, windows and the like by cross-validation inside the training data.

    Returns
    -------
    model : Model
        It is returned whether or not it beat chance, so check ``model.usable``.

    Examples
    --------
    >>> model = bcid.train("S004R06.edf", classes={"rest": "T0", "imagery": ["T1", "T2"]},
    ...                    channels=["C3", "Cz", "C4"], decoder="csp")
    >>> model.outputs, 0 <= model.scores["auc"] <= 1
    (('p_rest', 'p_imagery'), True)
    """
    asked = training_options(
        optional(checked_decoder, "decoder", decoder), options, reading_options(options)
    )
    asked = replace(asked, update=None if update is None else as_model(update, "update"))
    written = optional(values.path, "output", output), report_path(report)
    model = train_and_write(_sources(files), asked, values.settings(config), *written)
    for key in ("electrode_warnings", "warnings"):
        for warning in model.scores.get(key, ()):
            warn(warning)
    return model


@public
def evaluate(
    files: "Source | Sequence[Source]",
    *,
    decoder: Any = None,
    config: Settings = None,
    report: PathLike | None = None,
    **options: Unpack[TrainingKeywords],
) -> Comparison:
    """Cross-validate decoders on the same folds, through the engine that runs live sessions.

    Parameters
    ----------
    files : path-like | Recording | mne.io.Raw | list of those
        The runs of one person.
    decoder : str | estimator | list of those
        The decoders to compare. A name may be that of a family, such as ``"imagery"``.
    config, report, **options
        As for `bcid.train`.

    Returns
    -------
    scores : dict
        For each decoder's name, a dict of scores like ``Model.scores``. Its attribute ``notes``
        is a list of sentences that qualify them.

    Examples
    --------
    >>> scores = bcid.evaluate("calibration", decoder=["mdm", "csp"])
    >>> list(scores), scores["csp"]["auc"] > 0.5
    (['mdm', 'csp'], True)
    """
    decoders = each(checked_decoder, "decoder", decoder) or None
    asked = training_options(decoders, options, reading_options(options))
    page = report_path(report)
    sources, settings = _sources(files), values.settings(config)
    scores = Comparison(training.evaluate(sources, asked, settings))
    if page:
        write_evaluation(scores, sources, asked, settings, page)
    for warning in scores.warnings:
        warn(warning)
    return scores


def train_and_write(
    sources: Sequence[Any],
    options: Options,
    config: Config,
    output: Path | None,
    report: Path | None,
    progress: Progress = no_progress,
) -> Model:
    """Train, and write the model and its report where they are asked for."""
    check_output(output, Kind.MODEL, *map(source_path, sources))
    if output and report and output.resolve() == report.resolve():
        raise InputError(f"{report} cannot be both the model and the report.", "Give two names.")
    if options.update:
        from bcid.training.refitting import refit

        model = refit(options.update, sources, options, config, progress)
    else:
        model = training.train(sources, options, config, progress)
    if output:
        save_model(model, output)
    if report:
        from bcid.report.page import write_page
        from bcid.report.training import training_page

        write_page(training_page(model, sources, options, config), report)
    return model


def write_evaluation(
    scores: Comparison, sources: Sequence[Any], options: Options, config: Config, report: Path
) -> None:
    from bcid.report.page import write_page
    from bcid.report.training import evaluation_page

    write_page(evaluation_page(scores.results, sources, options, config), report)


def training_options(decoder: Any, given: TrainingKeywords, reading: ReadOptions) -> Options:
    """Check the options for training, for the library and the command line alike."""
    return Options(
        decoder=decoder,
        channels=values.names("channels", given.get("channels")),
        classes=optional(_classes, "classes", given.get("classes")) or {},
        event=optional(values.name, "event", given.get("event")),
        onsets=each(values.path, "onsets", given.get("onsets")),
        emg=optional(values.name, "emg", given.get("emg")),
        targets=values.names("target", given.get("target")),
        resample_hz=optional(values.number, "resample", given.get("resample")),
        seed=values.count("seed", given.get("seed", 0)),
        sweep=values.flag("sweep", given.get("sweep", False)),
        searches=values.names("search", given.get("search")),
        target_files=each(values.path, "target_file", given.get("target_file")),
        align_event=optional(values.name, "align_event", given.get("align_event")),
        offsets_s=each(values.number, "offset", given.get("offset")),
        reading=reading,
    )


def _sources(files: object) -> tuple[Any, ...]:
    if not (sources := each(values.source, "files", files)):
        raise InputError("No recording was given.", "Give one, or a list of them.")
    return sources


def checked_decoder(keyword: str, value: object) -> Any:
    if isinstance(value, type):
        raise InputError(f"{keyword} cannot be a class.", f"Give {value.__name__}().")
    if not (isinstance(value, str) or hasattr(value, "fit")):
        wanted = "a name or a scikit-learn classifier; only bcid.evaluate takes a list of them"
        raise values.wrong(keyword, value, wanted)
    return value


def _classes(keyword: str, value: object) -> dict[str, tuple[str, ...]]:
    if not isinstance(value, Mapping):
        raise values.wrong(keyword, value, 'a dict such as {"rest": "T0", "imagery": ["T1", "T2"]}')
    classes = {}
    for name, events in value.items():
        where = f"{keyword}[{name!r}]"
        if not (named := values.names(where, events)):
            raise InputError(f"{where} names no event.", "Give at least one.")
        classes[values.name(f"A key of {keyword}", name)] = named
    return classes


def report_path(report: PathLike | None) -> Path | None:
    """Check the report's path before the training, which may take minutes."""
    if path := optional(values.path, "report", report):
        from bcid.report.page import check_report_path

        check_report_path(path)
    return path
