"""Cued therapy in twelve people, by the rule of `decode --cue`: train on two runs, test the third.

Every rest and imagery event of the test run is given to the decoder under one name and with a
length of 4 s, so it knows when a trial starts and not what it is.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from bcid import montage
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.recording.playback import play_trials
from bcid.recording.recording import Event, Recording
from bcid.training import DEFAULT_DECODER, train
from bcid.training.options import Options
from benchmarks.cued_baseline import baseline_delays_s, read_run
from benchmarks.imagery import people, read, score

REQUIRED = "at least 68% of imagery trials and at most 22% of rest trials, after at most 2.0 s"
DESIGN_PEOPLE = ("S001", "S003", "S006", "S008", "S010", "S012")
TRIAL_S = 4.0
COLUMNS = ("Imagery answered", "Rest answered", "Median delay, s", "Unbroken rest", "AUC")


def delays_s(run: Recording, model: Model, onsets_s: list[float]) -> np.ndarray:
    """Return when each trial but the first was answered, from its cue; NaN if it was not."""
    events = tuple(Event(onset_s, TRIAL_S, "trial") for onset_s in onsets_s)
    trace, answered = play_trials(replace(run, events=events), model, Config(), "trial")
    after_s = trace.times_s[answered] - np.array(onsets_s[1:])[:, None]
    inside = np.where((after_s >= 0) & (after_s < TRIAL_S), after_s, np.inf)
    first_s = inside.min(axis=1, initial=np.inf)
    return np.where(np.isfinite(first_s), first_s, np.nan)


def in_unbroken_rest(model: Model, path: Path) -> float:
    """Return the share of made-up cues that are answered in the person's minute of rest."""
    if not (baseline := path.with_name(f"{path.name[:4]}R01.edf")).exists():
        return np.nan
    return np.isfinite(delays_s(read(baseline, model), model, [*np.arange(0, 56, 4.2)])).mean()


def measure(decoder: str, paths: list[Path], imagery_events: tuple[str, ...]) -> list[float]:
    options = Options(decoder, montage.PEDALLING, {"rest": ("T0",), "imagery": imagery_events})
    delays, imagery, resting, aucs = [], [], [], []
    for path in paths:
        model = train([other for other in paths if other != path], options, Config())
        run = read(path, model)
        trials = [event for event in run.events if event.name in ("T0", *imagery_events)]
        delays += [*delays_s(run, model, [event.onset_s for event in trials])]
        imagery += [event.name != "T0" for event in trials[1:]]
        resting.append(in_unbroken_rest(model, path))
        aucs.append(score(play_trials(run, model, Config(), "T0")[0], run, imagery_events)["AUC"])
    return [*answers(np.array(delays), np.array(imagery)), np.mean(resting), np.mean(aucs)]


def measure_baseline(paths: list[Path], imagery_events: tuple[str, ...]) -> list[float]:
    runs = [read_run(path, imagery_events) for path in paths]
    delays = [baseline_delays_s([run for run in runs if run is not test], test) for test in runs]
    return answers(np.concatenate(delays), np.concatenate([run.imagery for run in runs]))


def answers(delays: np.ndarray, imagery: np.ndarray) -> list[float]:
    """Return the shares of imagery and of rest trials answered, and imagery's median delay."""
    answered = np.isfinite(delays)
    delay_s = np.median(delays[imagery & answered]) if (imagery & answered).any() else np.nan
    return [answered[imagery].mean(), answered[~imagery].mean(), delay_s]


def show(title: str, row: list[float]) -> None:
    formats = (".1%", ".1%", ".2f", ".0%", ".3f")
    cells = [
        "" if np.isnan(value) else f"{value:{f}}" for value, f in zip(row, formats, strict=True)
    ]
    print(f"| {title} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("decoder", nargs="?", default=DEFAULT_DECODER)
    parser.add_argument("--design", action="store_true", help="Only the people it was designed on.")
    asked, rows, baselines = parser.parse_args(), {}, []
    print(f"| Person | {' | '.join(COLUMNS)} |\n|{'---|' * (len(COLUMNS) + 1)}")
    for person, paths, events in people():
        if person in DESIGN_PEOPLE or not asked.design:
            rows[person] = measure(asked.decoder, paths, events)
            baselines.append(measure_baseline(paths, events))
            show(person + " †" * (person in DESIGN_PEOPLE), rows[person])
    groups = {"The six marked †": DESIGN_PEOPLE, "The other six": set(rows) - set(DESIGN_PEOPLE)}
    for title, group in (groups | {"All": rows}).items():
        if group:
            show(title, np.nanmean([rows[person] for person in group], axis=0))
    show("Baseline: a simpler rule, all", [*np.nanmean(baselines, axis=0), np.nan, np.nan])
    print(f"\nRequired: {REQUIRED}.")


if __name__ == "__main__":
    main()
