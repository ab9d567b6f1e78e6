"""Imagery against rest in twelve people: train on two runs and decode the third, three ways.

`bcid study` gives the table. `--vary` adds what it cannot: the same models under other conditions.
"""

import argparse
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from sklearn.metrics import roc_auc_score

from bcid import montage
from bcid.cli.main import run as run_command
from bcid.cli.tables import print_table
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.delimited import write_csv
from bcid.recording.playback import Trace, play
from bcid.recording.readers import read_recording
from bcid.recording.recording import Recording
from bcid.recording.resample import resample
from bcid.training import DEFAULT_DECODER, train
from bcid.training.choice import trainers_for
from bcid.training.options import Options
from benchmarks.data import DATA

REQUIRED = 0.79
IMAGERY_EVENTS = {"imagery-feet": ("T2",), "imagery-hands": ("T1", "T2")}

Row = dict[str, float]


def people() -> Iterator[tuple[str, list[Path], tuple[str, ...]]]:
    for folder, events in IMAGERY_EVENTS.items():
        paths = [path for path in sorted((DATA / folder).glob("*.edf")) if "R01" not in path.name]
        for person in sorted({path.name[:4] for path in paths}):
            yield person, [path for path in paths if path.name.startswith(person)], events


def study(decoders: list[str], folder: Path, resample_hz: float | None) -> int:
    """Write the table of the twelve people's files, and run `bcid study` on it."""
    rows = [
        (person, str(path.absolute()), f"rest=T0 imagery={','.join(events)}")
        for person, paths, events in people()
        for path in paths
    ]
    write_csv(table := folder / "people.csv", ["participant", "file", "classes"], rows)
    options = ["--decoder", ",".join(decoders), "--channels", ",".join(montage.PEDALLING)]
    options += ["--resample", str(resample_hz)] if resample_hz else []
    return run_command(["study", str(table), "-o", str(folder), *options])


def read(path: Path, model: Model) -> Recording:
    """Read a file and resample it to the model's rate, as `bcid decode` does."""
    return resample(read_recording(path).pick(model.channels), model.rate_hz, causal=True)


def another_day(run: Recording, seed: int) -> Recording:
    """Simulate a change of cap: each electrode's gain moves, and it picks up the others."""
    generator, count = np.random.default_rng(seed), len(run.channels)
    mixing = np.eye(count) + generator.normal(0, 0.03, (count, count))
    return replace(run, samples_uv=run.samples_uv @ mixing * generator.lognormal(0, 0.1, count))


def score(trace: Trace, run: Recording, events: tuple[str, ...]) -> Row:
    """Score the hops from 2 to 4 s after each cue. One without a decision counts as 0.5."""
    chances = np.where(trace.decided, trace.values[:, 1], 0.5)
    hops, starts_s = {False: [], True: []}, {False: [], True: []}
    for onset_s, duration_s, name in run.events:
        if name in ("T0", *events):
            after_s, started_s = trace.times_s - onset_s, trace.starts_s - onset_s
            hops[name != "T0"] += [*np.flatnonzero((after_s >= 2.0) & (after_s <= 4.0))]
            starts_s[name != "T0"].append(started_s[(started_s >= 0) & (started_s < duration_s)])
    scored = hops[False] + hops[True]
    delays_s = [found[0] for found in starts_s[True] if len(found)]
    rest_s = sum(event.duration_s for event in run.events if event.name == "T0")
    return {
        "AUC": roc_auc_score(np.isin(scored, hops[True]), chances[scored]),
        "Brier": np.mean([np.mean((chances[found] - side) ** 2) for side, found in hops.items()]),
        "Decided": trace.decided[scored].mean(),
        "Hits": len(delays_s) / len(starts_s[True]),
        "False/min": 60 * sum(map(len, starts_s[False])) / rest_s,
        "Delay, s": np.median(delays_s) if delays_s else np.nan,
    }


def mean(rows: list[Row]) -> Row:
    columns = {key: [row[key] for row in rows if not np.isnan(row[key])] for key in rows[0]}
    return {key: np.mean(values) if values else np.nan for key, values in columns.items()}


def variations(
    model: Model, run: Recording, seed: int
) -> dict[str, tuple[Model, Recording, Config]]:
    fixed = model.with_(arrays={name: a for name, a in model.arrays.items() if name != "centres"})
    later, eager = another_day(run, seed), Config().updated(imagery={"false_starts_per_min": 4})
    return {
        "as trained": (model, run, Config()),
        "4 false starts a minute allowed": (model, run, eager),
        "re-centring taken out": (fixed, run, Config()),
        "another day": (model, later, Config()),
        "another day, re-centring taken out": (fixed, later, Config()),
    }


def starts_in_long_rest(model: Model, path: Path) -> float:
    """Return the motor's starts per minute of the person's baseline run, if there is one."""
    if not (baseline := path.with_name(f"{path.name[:4]}R01.edf")).exists():
        return np.nan
    run = read(baseline, model)
    return 60 * len(play(run, model, Config(), armed=True).starts_s) / run.duration_s


def vary(decoder: str) -> None:
    """Print the mean over people under each condition, scored apart from `bcid study`."""
    rows = defaultdict(lambda: defaultdict(list))
    long_rest = defaultdict(list)
    for person, paths, events in people():
        options = Options(decoder, montage.PEDALLING, {"rest": ("T0",), "imagery": events})
        for path in paths:
            model = train([other for other in paths if other != path], options, Config())
            conditions = variations(model, read(path, model), zlib.crc32(path.name.encode()))
            for name, (fitted, run, config) in conditions.items():
                rows[name][person].append(score(play(run, fitted, config, armed=True), run, events))
            long_rest[person].append(starts_in_long_rest(model, path))
    means = {name: mean([mean(runs) for runs in of.values()]) for name, of in rows.items()}
    print_table(
        [{decoder: name} | {k: f"{v:.3f}" for k, v in means[name].items()} for name in means]
    )
    hits = [mean(runs)["Hits"] for runs in rows["as trained"].values()]
    print(f"Hits as trained, by person: {min(hits):.0%} to {max(hits):.0%}")
    rates = [np.mean(found) for found in long_rest.values() if np.isfinite(found).all()]
    print(f"Starts a minute in unbroken rest: {np.mean(rates):.1f}, at worst {max(rates):.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("decoders", nargs="*", default=["imagery"])
    parser.add_argument("--out", type=Path, metavar="DIR", help="Keep the study in this folder.")
    parser.add_argument("--resample", type=float, metavar="HZ")
    parser.add_argument("--vary", action="store_true", help="Test adaptation and thresholds.")
    asked = parser.parse_args()
    if asked.vary:
        for decoder in trainers_for(asked.decoders)[0]:
            vary(decoder)
        return
    with TemporaryDirectory() as scratch:
        exit_code = study(asked.decoders, asked.out or Path(scratch), asked.resample)
    print(f"The published recipe is riemann. {DEFAULT_DECODER} must reach {REQUIRED}.")
    raise SystemExit(exit_code)


if __name__ == "__main__":
    main()
