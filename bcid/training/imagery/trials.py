"""From events to labelled trials, and from trials to folds."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from bcid.errors import InputError, suggest
from bcid.recording.recording import Recording
from bcid.training.options import Options

MIN_TRIALS = 4
_FOLDS = 4
_DEFAULT_TRIAL_S = 4.0  # for events that have no duration

Classes = dict[str, tuple[str, ...]]


class Trial(NamedTuple):
    run: int
    onset_s: float
    end_s: float
    label: int  # index of its class; 0 is rest


def find_classes(runs: Sequence[Recording], options: Options) -> Classes:
    """Each class with its event names. Rest comes first."""
    present = sorted({event.name for run in runs for event in run.events})
    taught = sorted({cue.name for run in runs for cue in run.cues if cue.learn})
    classes = dict(options.classes) or {name: (name,) for name in taught}
    if len(classes) < 2:
        raise InputError(
            f"Training needs two classes. The events are: {', '.join(present) or 'none'}.",
            "Name them like this: --class rest=T0 --class imagery=T1,T2",
        )
    events = [name for names in classes.values() for name in names]
    for name in events:
        if name not in present:
            raise InputError(f"The recordings have no event {name!r}.", suggest(name, present))
        if events.count(name) > 1:
            raise InputError(f"The event {name!r} is in two classes.", "Give it to one.")
    return dict(sorted(classes.items(), key=lambda item: item[0].casefold() != "rest"))


def find_trials(runs: Sequence[Recording], classes: Classes) -> list[Trial]:
    labels = {name: label for label, names in enumerate(classes.values()) for name in names}
    trials = [
        Trial(number, onset_s, onset_s + (duration_s or _DEFAULT_TRIAL_S), labels[name])
        for number, run in enumerate(runs)
        for onset_s, duration_s, name in sorted(run.events)
        if name in labels
    ]
    counts = Counter(trial.label for trial in trials)
    for label, name in enumerate(classes):
        if counts[label] < MIN_TRIALS:
            raise InputError(
                f"The class {name} has {counts[label]} trials.",
                f"Record at least {MIN_TRIALS} of each class; 20 is usual.",
            )
    return trials


def folds(trials: Sequence[Trial]) -> list[list[Trial]]:
    """The held-out trials of each fold: whole runs if each has every class, else whole trials."""
    labels = {trial.label for trial in trials}
    runs = [[t for t in trials if t.run == run] for run in sorted({t.run for t in trials})]
    if len(runs) > 1 and all({trial.label for trial in run} == labels for run in runs):
        return runs
    held_out: list[list[Trial]] = [[] for _ in range(_FOLDS)]
    for label in labels:
        alike = [trial for trial in trials if trial.label == label]
        for place, trial in enumerate(alike):
            held_out[place * _FOLDS // len(alike)].append(trial)
    return [sorted(fold) for fold in held_out]
