"""Labelled trials from a recording's events, and their division into folds."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from typing import NamedTuple

from bcid.errors import InputError, suggest
from bcid.recording.recording import MARKER_S, TRIAL_S, Recording
from bcid.therapies.cued import CUED
from bcid.therapies.imagery import SELF_PACED
from bcid.therapies.neurofeedback import NEUROFEEDBACK
from bcid.training.options import Options

MIN_TRIALS = 4
MAX_CLASSES = 8
REST_NAMES = ("rest", "baseline", "idle", "relax")
_IMAGERY_PROTOCOLS = (*SELF_PACED.calibrations, *CUED.calibrations, *NEUROFEEDBACK.calibrations)
_FOLDS = 4
_SHORTEST_CUT_S = 0.9  # A start of the pedals sooner than this cannot be an answer to the cue.
_RUN_DOWN_S = 1.5
_RPM = re.compile(r"(\d+(?:\.\d+)?)[ _-]?rpm", re.IGNORECASE)

Classes = dict[str, tuple[str, ...]]


class Trial(NamedTuple):
    run: int
    onset_s: float
    end_s: float
    label: int  # the index of the trial's class; 0 is rest
    cut_s: float = 0.0  # how much sooner than planned it ended, because it was answered

    @property
    def planned_s(self) -> float:
        return self.end_s + self.cut_s - self.onset_s

    def windows(self, window_s: float, stride_s: float) -> tuple[float, int]:
        """Return when the trial's first window ends, and how often each window counts in a fit.

        An answered trial may be shorter than a window, and is the best that the person gave. So
        it always has a window, reaching back before the cue if need be, and counts as a whole one.
        """
        if not self.cut_s:
            return self.onset_s + window_s, 1
        first_s = min(self.onset_s + window_s, self.end_s - stride_s)
        return first_s, max(1, round((self.planned_s - window_s) / (self.end_s - first_s)))


def find_classes(runs: Sequence[Recording], options: Options) -> Classes:
    """Return each class with its event names. Rest comes first."""
    present = sorted({event.name for run in runs for event in run.events})
    taught = sorted({cue.name for run in runs for cue in run.cues if cue.learn})
    classes = dict(options.classes) or {name: (name,) for name in taught}
    if len(classes) < 2 and not options.classes and runs[0].protocol in _IMAGERY_PROTOCOLS:
        raise InputError(
            f"The calibration stopped before {runs[0].protocol} had shown every class.",
            "Calibrate again, and let it run to its end.",
        )
    if not 2 <= len(classes) <= MAX_CLASSES:
        shown = [name for name in present if not name.startswith("drawn:")][:20]
        raise InputError(
            f"Training needs two classes, or up to {MAX_CLASSES}, and has {len(classes)}. "
            f"The events are: {', '.join(shown) or 'none'}.",
            "Name them like this: --class rest=T0 --class imagery=T1,T2",
        )
    for name in (name for names in classes.values() for name in names):
        if name not in present:
            raise InputError(f"The recordings have no event {name!r}.", suggest(name, present))
        if sum(name in names for names in classes.values()) > 1:
            raise InputError(f"The event {name!r} is in two classes.", "Give it to one.")
    ordered = sorted(classes, key=lambda name: not is_rest(name, classes[name], runs))
    return {name: classes[name] for name in ordered}


def is_rest(name: str, events: Sequence[str], runs: Sequence[Recording]) -> bool:
    """Return whether a class is rest, going by its name or by the task of its cues."""
    tasks = {cue.task for run in runs for cue in run.cues if cue.name in events}
    return name.casefold() in REST_NAMES or tasks == {"rest"}


def find_cadences(runs: Sequence[Recording], classes: Classes) -> list[float]:
    """Return each imagery class's rpm: from its name, else its cues, else 0 to mean motor.rpm."""
    cadences_rpm = []
    for name, events in list(classes.items())[1:]:
        cued = {cue.task_rpm for run in runs for cue in run.cues if cue.name in events}
        if named := _RPM.search(name):
            cadences_rpm.append(float(named[1]))
        else:  # A single imagery class says when to move, not how fast.
            cadences_rpm.append(cued.pop() if len(cued) == 1 and len(classes) > 2 else 0.0)
    return cadences_rpm


def find_trials(runs: Sequence[Recording], classes: Classes) -> list[Trial]:
    """Return the trials. Each ends with its event, the next trial or the run, so none overlap."""
    labels = {name: label for label, names in enumerate(classes.values()) for name in names}
    trials = []
    for number, run in enumerate(runs):
        events = sorted(event for event in run.events if event.name in labels)
        nexts_s = [*(event.onset_s for event in events), math.inf][1:]
        for (onset_s, duration_s, name), next_s in zip(events, nexts_s, strict=True):
            length_s = duration_s if duration_s > MARKER_S else TRIAL_S
            end_s = min(onset_s + length_s, next_s, run.duration_s)
            still_s = _still_until_s(run, onset_s, end_s)
            if 0 <= onset_s < end_s and still_s > min(end_s - 1e-9, onset_s + _SHORTEST_CUT_S):
                trials.append(Trial(number, onset_s, still_s, labels[name], end_s - still_s))
    counts = Counter(trial.label for trial in trials)
    for label, name in enumerate(classes):
        if counts[label] < MIN_TRIALS:
            raise InputError(
                f"The class {name} has {counts[label]} trial{'s' * (counts[label] != 1)}.",
                f"Record at least {MIN_TRIALS} of each class; 20 is usual.",
            )
    return trials


def _still_until_s(run: Recording, onset_s: float, end_s: float) -> float:
    """Return when a trial ends, was answered, or was first disturbed by a decoder's pedalling."""
    starts_s = (on_s for on_s, off_s in run.bouts_s if run_down_s(on_s, off_s) >= onset_s)
    return min(end_s, next(starts_s, end_s))


def run_down_s(start_s: float, stop_s: float) -> float:
    """Return when the pedals, and their effect on the rhythms, have come to rest after a bout."""
    return stop_s + _RUN_DOWN_S if stop_s > start_s else stop_s


def without_pedalling(run: Recording) -> Recording:
    """Return the run with gaps where a decoder turned the pedals, which look like imagery."""
    if not run.bouts_s:
        return run
    samples_uv = run.samples_uv.copy()
    for start_s, stop_s in run.bouts_s:
        first, last = (round(at_s * run.rate_hz) for at_s in (start_s, run_down_s(start_s, stop_s)))
        samples_uv[first + 1 : last + 1] = math.nan
    return replace(run, samples_uv=samples_uv)


def interleaved(trials: Sequence[Trial]) -> bool:
    """Return whether each two classes alternate in runs, so that drift cannot tell them apart.

    Shuffled classes change over about once per trial of the rarer one; a third of that is required.
    """
    counts = Counter(trial.label for trial in trials)
    for pair in combinations(counts, 2):
        both = [trial for trial in trials if trial.label in pair]
        changes = sum(a.run == b.run and a.label != b.label for a, b in pairwise(both))
        if changes < max(2, min(counts[label] for label in pair) / 3):
            return False
    return True


def splits_by_run(trials: Sequence[Trial]) -> bool:
    runs, labels = {trial.run for trial in trials}, {trial.label for trial in trials}
    return len(runs) > 1 and len({(t.run, t.label) for t in trials}) == len(runs) * len(labels)


def folds(trials: Sequence[Trial]) -> list[list[Trial]]:
    """Return each fold's held-out trials: whole runs if each has every class, else whole trials."""
    if splits_by_run(trials):
        return [[t for t in trials if t.run == run] for run in sorted({t.run for t in trials})]
    counts = Counter(trial.label for trial in trials)
    held_out: list[list[Trial]] = [[] for _ in range(min(_FOLDS, *counts.values()))]
    for label, count in counts.items():
        for place, trial in enumerate(trial for trial in trials if trial.label == label):
            held_out[place * len(held_out) // count].append(trial)
    return [sorted(fold) for fold in held_out]
