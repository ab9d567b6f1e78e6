"""Held-out scores of continuous decoders."""

from collections.abc import Iterator, Mapping

from bcid.report import words
from bcid.report.page import Block, Picture, Table, Tile
from bcid.report.style import VERMILION, figure
from bcid.report.training.bars import Scores, draw_against_chance
from bcid.training.continuous.summary import notes, rows

HEADLINE = "r", "r = {:.2f}"
_MOST_ROWS = 40


def tiles(scores: Scores) -> Iterator[Tile]:
    name, first = next(iter(scores["targets"].items()))
    yield Tile("Correlation", words.number(first["r"], ".2f"), f"with {words.short(name)}")
    yield Tile("Chance", words.number(first["chance_r"], ".2f"), "99th percentile of shuffles")
    if first["cues_only"] and scores["cued_by"] == "cues":
        yield Tile("Cues alone", words.number(first["cues_only"]["r"], ".2f"), "with no EEG")
    rehearsal = scores["rehearsal"]
    yield Tile("Hits", f"{rehearsal['hits']} of {rehearsal['movements']}", "movements answered")
    rest = words.duration(rehearsal["rest_s"])
    yield Tile("False starts", str(rehearsal["false_starts"]), f"in {rest} of rest")
    yield Tile(
        "Held out", words.duration(scores["held_out_s"]), words.count(scores["folds"], "fold")
    )


def blocks(results: Mapping[str, Scores]) -> Iterator[Block]:
    table = [{"Decoder": name, **row} for name, s in results.items() for row in rows(dict(s))]
    yield Table("Each target, on held-out EEG.", table, words=["Target"])
    pairs = [(n, target, its) for n, s in results.items() for target, its in s["targets"].items()]
    several = len({target for _, target, _ in pairs}) > 1
    shown = {f"{n}, {target}" if several else n: its for n, target, its in pairs[:_MOST_ROWS]}
    caption = "Held-out correlation with the target. Grey is chance: 99% of shuffles score in it."
    with figure(8, 1.05 + 0.3 * len(shown)) as drawn:
        axes = drawn.subplots()
        draw_against_chance(
            axes, {n: (s["r"], s["chance_r"], None) for n, s in shown.items()}, "Correlation (r)"
        )
        cued = [(s["cues_only"]["r"], at) for at, s in enumerate(shown.values()) if s["cues_only"]]
        if cued:
            axes.plot(*zip(*cued, strict=True), "|", color=VERMILION, markersize=12, mew=2)
            caption += " The red bar is the correlation from the cues alone, with no EEG."
        axes.set_xlim(min(0.0, *(s["r"] - 0.05 for s in shown.values())), 1.01)
    yield Picture("held-out-correlation", caption, drawn)
    yield " ".join(dict.fromkeys(note for s in results.values() for note in notes(dict(s))))
