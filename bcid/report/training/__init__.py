"""The reports of `train` and `evaluate`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

from bcid.config import Config
from bcid.decoders.model import Model
from bcid.report import words
from bcid.report.page import Banner, Block, Caveat, Page, Section, Table, Tile
from bcid.report.settings import settings_blocks
from bcid.report.training import continuous, detectors, imagery
from bcid.report.training.bars import Scores, best
from bcid.report.training.data import Data
from bcid.report.training.sweeps import sweep_blocks
from bcid.studies.cache import versions
from bcid.training import Evaluation
from bcid.training.choice import listed, name_of, trainer_for
from bcid.training.options import Options

# Each family of decoders is drawn by a module that has `tiles`, `blocks` and HEADLINE, which is the
# key of its main score and the format of that score in a sentence.
_DRAWN_BY = {
    "imagery": imagery,
    "neurofeedback": imagery,
    "continuous": continuous,
    "self-paced-mrcp": detectors,
}
_MRCP_FAMILIES = {"self-paced-mrcp", "cued-mrcp"}
_METHOD = (
    "Every score comes from data that the decoder was not fitted on, pushed through the engine "
    "that runs live sessions."
)


def training_page(model: Model, paths: Sequence[Path], options: Options, config: Config) -> Page:
    family = "imagery" if model.estimator else trainer_for(model.decoder).family
    results = {model.decoder: Evaluation(model.scores, [], [], family=family)}
    data = Data(paths, _as_screened(options, model.scores), config)
    facts = {"decoder": model.decoder, "channels": model.channels, "rate": f"{model.rate_hz:g} Hz"}
    banners = list(_banners(data))
    if not model.usable:
        banners.append(Banner("fault", "Not usable.", "It will not arm without an override."))
    return Page(
        "Training report",
        " · ".join([*data.participants[:3], f"The {model.decoder} decoder"]),
        _byline(data),
        ["The model is usable."] * model.usable + [model.verdict],
        [tile for drawer in _by_drawer(results) for tile in drawer.tiles(model.scores)],
        _sections(data, results, [], {"Model": facts}),
        banners,
    )


def evaluation_page(
    evaluations: Mapping[str, Evaluation], paths: Sequence[Path], options: Options, config: Config
) -> Page:
    results = {name: evaluation.scores for name, evaluation in evaluations.items()}
    first = next(iter(results.values()))  # Every decoder had the same electrodes.
    data = Data(paths, _as_screened(options, first), config)
    names = words.listed(list(results))
    sentences = [f"This tests {names} on {words.duration(data.duration_s)} of EEG."]
    tiles: list[Tile] = []
    for drawer, members in _by_drawer(evaluations).items():
        leader = best(members, drawer.HEADLINE[0])
        sentences.append(_leader(leader, members, *drawer.HEADLINE))
        tiles = tiles or list(drawer.tiles(members[leader]))
    title = "Decoders compared" if len(results) > 1 else f"The {names} decoder"
    return Page(
        "Evaluation report",
        " · ".join([*data.participants[:3], title]),
        _byline(data),
        sentences + first.get("electrode_warnings", []),
        tiles,
        _sections(data, evaluations, list(_remarks(evaluations)), {}),
        list(_banners(data)),
    )


def _as_screened(options: Options, scores: Scores) -> Options:
    """Return the options with the electrodes that training left out, so that figures omit them."""
    return replace(options, left_out=tuple(scores.get("left_out_channels", ())))


def _by_drawer(results: Mapping[str, Evaluation]) -> dict[ModuleType, dict[str, Scores]]:
    """Group the decoders' scores by the module that draws them."""
    groups: dict[ModuleType, dict[str, Scores]] = {
        drawer: {n: e.scores for n, e in results.items() if _DRAWN_BY.get(e.family) is drawer}
        for drawer in _DRAWN_BY.values()
    }
    return {drawer: members for drawer, members in groups.items() if members}


def _leader(name: str, members: Mapping[str, Scores], key: str, figure: str) -> str:
    scores = members[name]
    result = f"{figure.format(scores[key])} ({words.p_value(scores['p_value'])} against chance)"
    if len(members) == 1:
        return f"The {name} decoder reached {result}."
    return f"The highest is {name}, with {result}; picking the best makes this a little optimistic."


def _remarks(evaluations: Mapping[str, Evaluation]) -> Iterator[Block]:
    """Yield the rows, notes and warnings that no family's module shows.

    Notes of several lines are left out, because they are tables for the terminal.
    """
    for name, each in evaluations.items():
        if each.rows and each.family not in _DRAWN_BY:
            yield Table(f"The {name} decoder.", [{"Decoder": name, **row} for row in each.rows])
    summed_up = next(iter(evaluations.values())).scores.get("electrode_warnings", ())
    warnings = dict.fromkeys(warning for each in evaluations.values() for warning in each.warnings)
    others = [each for each in evaluations.values() if each.family != "continuous"]
    yield from dict.fromkeys(note for each in others for note in each.notes if "\n" not in note)
    yield from (Caveat(warning) for warning in warnings if warning not in summed_up)


def _sections(
    data: Data, results: Mapping[str, Evaluation], remarks: list[Block], facts: dict[str, Any]
) -> list[Section]:
    groups = _by_drawer(results)
    scored = [block for drawer, members in groups.items() for block in drawer.blocks(members)]
    used = {
        "imagery": imagery in groups,
        "continuous": continuous in groups,
        "mrcp": any(each.family in _MRCP_FAMILIES for each in results.values()),
    }
    facts = facts | {"Options": given_options(data.options), "Versions": versions()}
    swept = {name: each.scores.get("sweeps", {}) for name, each in results.items()}
    tables = ["signal", "loop", *(name for name in used if used[name])]
    return [
        Section("Performance", [_METHOD] * bool(scored) + scored + remarks),
        Section("Sweeps", list(sweep_blocks(swept))),
        Section("ERD", list(data.erd_blocks()) if used["imagery"] else []),
        Section("MRCP", list(data.mrcp_blocks()) if used["mrcp"] else []),
        Section("Data", list(data.file_blocks())),
        Section("Versions and settings", list(settings_blocks(facts, data.config, tables))),
    ]


def given_options(options: Options) -> dict[str, Any]:
    """Return the options that were given, and the seed."""
    given = vars(options) | vars(options.reading)
    defaults: dict[str, Any] = vars(Options()) | vars(Options().reading) | {"classes": []}
    if options.decoder is not None:
        given["decoder"] = ",".join(map(name_of, listed(options.decoder)))
    given["classes"] = [f"{name}={'+'.join(events)}" for name, events in options.classes.items()]
    return {
        name.replace("_", " "): value
        for name, value in given.items()
        if name == "seed" or (name not in ("reading", "warn") and value != defaults[name])
    }


def _byline(data: Data) -> list[str]:
    return [words.count(len(data.runs), "recording"), words.duration(data.duration_s)]


def _banners(data: Data) -> Iterator[Banner]:
    if data.simulated:
        which = "The data" if data.simulated == len(data.runs) else "Some of the data"
        yield Banner("simulated", "Simulated rig.", f"{which} came from no real hardware.")
