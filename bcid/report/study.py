"""The report of `bcid study`."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from bcid.config import Config
from bcid.report import words
from bcid.report.page import Banner, Block, Caveat, Page, Picture, Section, Table, Tile
from bcid.report.settings import settings_blocks
from bcid.report.style import BLUE, GREY, INK, figure
from bcid.report.training import given_options
from bcid.report.training.sweeps import sweep_blocks
from bcid.studies import tables
from bcid.studies.cache import versions
from bcid.studies.days import DESIGNS
from bcid.studies.results import Results
from bcid.studies.tables import interval_of, measure_of, with_interval
from bcid.training.options import Options

_COLUMNS = 3  # A table of more decoders with their intervals is wider than the page.
_MOST_TILES = 6
_PER_PERSON = (
    *("chance_auc", "balanced_accuracy", "false_positive_rate"),
    *("chance_r", "cues_r", "nrmse", "false_per_min", "pn_uv"),
)
_SETTINGS = {"neurofeedback": "imagery", "self-paced-mrcp": "mrcp", "cued-mrcp": "mrcp"}


def study_page(results: Results, name: str, options: Options, config: Config) -> Page:
    people = len({row["participant"] for row in results["scores"]})
    facts = {
        "Options": given_options(options) | {"days": results["design"]},
        "Versions": versions(),
    }
    used = ["signal", "loop", *(_SETTINGS.get(each, each) for each in results.families.values())]
    sections = {
        "Group": _group_blocks(results),
        "Comparisons": _comparison_blocks(results),
        "People": _people_blocks(results),
        "Days": _day_blocks(results),
        "Sweeps": sweep_blocks(results["sweeps"]),
        "Problems": map(Caveat, [*tables.failure_lines(results), *results["warnings"]]),
        "Versions and settings": settings_blocks(facts, config, used),
    }
    return Page(
        "Study report",
        name,
        [words.count(people, "participant"), words.count(len(results.rows), "decoder")],
        [DESIGNS[results["design"]], *_sentences(results)],
        list(_tiles(results))[:_MOST_TILES],
        [Section(title, list(blocks)) for title, blocks in sections.items()],
        list(_banners(results)),
    )


def _sentences(results: Results) -> Iterator[str]:
    yield "Every score comes from data that the decoder was not fitted on."
    if comparisons := results["comparisons"]:
        differing = sum(row["p_holm"] < 0.05 for row in comparisons)
        yield (
            f"After correction, p < 0.05 in {differing} of "
            f"{words.count(len(comparisons), 'paired comparison')}."
        )


def _tiles(results: Results) -> Iterator[Tile]:
    for key, decoders in results.by_headline().items():
        title, form, _ = measure_of(key)
        for name in sorted(decoders, key=lambda name: -results["group"][name][key]["mean"]):
            mean = format(results["group"][name][key]["mean"], form)
            yield Tile(words.short(name), mean, f"{title}, mean of {len(results.rows[name])}")


def _banners(results: Results) -> Iterator[Banner]:
    if results["simulated"]:
        yield Banner("simulated", "Simulated rig.", "This study includes simulated data.")
    if failed := {row["participant"] for row in results["failures"]}:
        title = f"Scores are missing for {words.count(len(failed), 'participant')}."
        yield Banner("warning", title, "The means leave them out. See Problems for the causes.")


def _group_blocks(results: Results) -> Iterator[Block]:
    for key, decoders in results.by_headline().items():
        caption = (
            f"Held-out {measure_of(key).title}. Each grey line is one person, and blue is the "
            "mean with its 95% interval."
        )
        yield Picture(f"group-{key}", caption, _draw_group(results, key, decoders))
        for at in range(0, len(decoders), _COLUMNS):
            cells = tables.group_cells(results, decoders[at : at + _COLUMNS])
            yield Table("Means over people, with 95% intervals by Student's t.", cells)


def _draw_group(results: Results, key: str, decoders: Sequence[str]) -> Figure:
    scores = [results.by_person(name, key) for name in decoders]
    people = list(dict.fromkeys(person for of in scores for person in of))
    places = np.arange(len(decoders))
    with figure(8, 3.2) as drawn:
        axes = drawn.subplots()
        for person, shift in zip(people, np.linspace(-0.08, 0.02, len(people)), strict=True):
            values = [of.get(person, np.nan) for of in scores]
            axes.plot(places + shift, values, "o-", color=GREY, alpha=0.6, markersize=3, lw=0.5)
        for place, name in enumerate(decoders):
            found = results["group"][name][key]
            if found["interval"]:
                axes.vlines(place + 0.12, *found["interval"], color=BLUE, linewidth=2)
            axes.plot(place + 0.12, found["mean"], "o", color=BLUE, markersize=8, mec="white")
        if key in ("auc", "r"):
            axes.axhline(0.5 * (key == "auc"), color=INK, linewidth=0.6, linestyle=":")
        if measure_of(key).form.endswith("%"):
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set_xticks(places, [words.short(name, 16) for name in decoders])
        axes.set(ylabel=measure_of(key).title, xlim=(-0.5, len(decoders) - 0.5))
    return drawn


def _comparison_blocks(results: Results) -> Iterator[Block]:
    if results["comparisons"]:
        yield Table(tables.comparison_method(results), tables.comparison_cells(results))


def _people_blocks(results: Results) -> Iterator[Block]:
    for key, decoders in results.by_headline().items():
        if len(decoders) > 1:
            caption = f"Each person's held-out {measure_of(key).title}."
            yield Table(caption, tables.people_cells(results, key, decoders))
        for name in decoders:
            caption = f"Each person's scores with {name}, and that person's own 95% interval."
            yield Table(caption, [_cells(row, key) for row in results.rows[name]])


def _day_blocks(results: Results) -> Iterator[Block]:
    for key, decoders in results.by_headline().items():
        for name in decoders:
            if rows := [row for row in results["days"] if row["decoder"] == name]:
                caption = f"Each day that {name} was tested on."
                yield Table(caption, [_cells(row, key) for row in rows], ["Trained on", "Day"])


def _cells(row: dict[str, Any], key: str) -> dict[str, str]:
    cells = {"Participant": row["participant"]}
    if "day" in row:
        cells |= {"Trained on": row["trained_on"], "Day": row["day"]}
    title, form, _ = measure_of(key)
    cells[title] = with_interval(row.get(key), interval_of(row, key), form)
    for other in (other for other in _PER_PERSON if other in row):
        title, form, _ = measure_of(other)
        cells["Chance" if other.startswith("chance") else title] = format(row[other], form)
    return cells
