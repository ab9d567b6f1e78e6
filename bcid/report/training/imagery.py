"""Held-out scores of imagery classifiers."""

from collections.abc import Iterator, Mapping

import numpy as np
from matplotlib.axes import Axes

from bcid.report import words
from bcid.report.page import Block, Picture, Table, Tile
from bcid.report.session.cued import answered_row
from bcid.report.style import INK, figure
from bcid.report.training.bars import Scores, best, draw_against_chance

HEADLINE = "auc", "an AUC of {:.2f}"


def tiles(scores: Scores) -> Iterator[Tile]:
    if cued := scores.get("cued"):
        delay = words.number(cued["delay_s"], unit="s")
        imagery = "{imagery_answered} of {imagery_trials}".format(**cued)
        yield Tile("Imagery answered", imagery, f"in cued therapy, after {delay}")
        yield Tile("Rest answered", "{rest_answered} of {rest_trials}".format(**cued), "by luck")
    yield Tile("AUC", f"{scores['auc']:.2f}", f"chance ≤ {scores['chance_auc']:.2f}")
    yield Tile(
        "Balanced accuracy", f"{scores['balanced_accuracy']:.0%}", f"{scores['trials']} trials"
    )
    yield Tile("Motor started", f"{scores['hits']} of {scores['imagery_trials']}", "self-paced")
    yield Tile("False starts", f"{scores['false_starts_per_min']:.1f}", "a minute of rest")


def blocks(results: Mapping[str, Scores]) -> Iterator[Block]:
    yield Table("Imagery against rest, on held-out trials.", [_row(*r) for r in results.items()])
    if cued := {name: scores["cued"] for name, scores in results.items() if scores.get("cued")}:
        caption = "Cued therapy, on trials that did not set the threshold, with 95% intervals."
        yield Table(caption, [{"Decoder": name, **answered_row(its)} for name, its in cued.items()])
    leader = best(results, "auc")
    classes = len(results[leader]["classes"])
    with figure(8, max(1.7 + 0.3 * classes, 1.0 + 0.3 * len(results))) as drawn:
        ranks, confusion = drawn.subplots(
            1, 2, width_ratios=(2, 0.6 + 0.2 * classes), gridspec_kw={"wspace": 0.08}
        )
        rows = {n: (s["auc"], s["chance_auc"], s["auc_interval"]) for n, s in results.items()}
        draw_against_chance(ranks, rows, "AUC")
        ranks.set_xlim(min(0.4, *(s["auc_interval"][0] - 0.02 for s in results.values())), 1.02)
        _draw_confusion(confusion, results[leader])
    yield Picture(
        "held-out",
        "Held-out performance. Left: the AUC with its 95% interval. Grey is chance: 95% of label "
        f"shuffles score in it. Right: how {leader} classified the data of each cued class.",
        drawn,
    )


def _row(name: str, scores: Scores) -> dict[str, str]:
    return {
        "Decoder": name,
        "AUC": f"{scores['auc']:.3f}",
        "95% interval": "{:.2f}–{:.2f}".format(*scores["auc_interval"]),
        "Chance": f"{scores['chance_auc']:.2f}",
        "p": words.bare_p(scores["p_value"]),
        "Balanced accuracy": f"{scores['balanced_accuracy']:.0%}",
        "Hits": f"{scores['hits']}/{scores['imagery_trials']}",
        "False /min": f"{scores['false_starts_per_min']:.1f}",
        "Delay (s)": words.number(scores["delay_s"]),
    }


def _draw_confusion(axes: Axes, scores: Scores) -> None:
    counts = np.array(scores["confusion"], float)
    shares = counts / np.maximum(1, counts.sum(axis=1, keepdims=True))
    axes.pcolormesh(shares, cmap="Blues", vmin=0, vmax=1, edgecolors="white", linewidth=1)
    for (row, column), share in np.ndenumerate(shares):
        colour = "white" if share > 0.6 else INK
        axes.text(column + 0.5, row + 0.5, f"{share:.0%}", color=colour, ha="center", va="center")
    names = [words.short(name, 12) for name in scores["classes"]]
    places = np.arange(len(names)) + 0.5
    slanted = len(names) > 2
    axes.set_xticks(places, names, rotation=35 * slanted, ha="right" if slanted else "center")
    axes.set_yticks(places, names)
    axes.set(xlabel="Decided", ylabel="Cued", ylim=(len(names), 0))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
