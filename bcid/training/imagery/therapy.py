"""The motor's thresholds, and the times at which it would start, from held-out decisions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bcid.arrays import Floats
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.loop.bouts import Bouts
from bcid.loop.policies import Tick
from bcid.loop.policies.imagery import Dwell, ImageryPolicy, Smoother
from bcid.protocols.cue import Cue
from bcid.training.imagery.held_out import Passage
from bcid.training.imagery.scores import tells_speeds_apart
from bcid.training.imagery.study import Study

_MOST_PEAKS = 1000
_IMAGERY_QUANTILE = 0.1  # Held-out imagery is below the stored level for this share of its hops.
_HIGHEST_LEVEL = 0.9  # An overconfident decoder's probabilities above this mean nothing.

Rehearsal = tuple[Passage, Floats]  # a passage, and the times at which the motor started in it


def add_thresholds(model: Model, passages: Sequence[Passage], study: Study) -> Model:
    """Store the levels of held-out rest and imagery, from which the policy sets its thresholds."""
    settings = study.config.imagery
    rest: list[Floats] = []
    imagery: list[Floats] = []
    for passage in passages:
        smoother = Smoother(settings.smoothing_s, study.hop_s)
        intention = np.zeros(len(passage.values))
        for hop, decided in enumerate(passage.decided):
            if means := smoother.step(passage.values[hop] if decided else None):
                intention[hop] = np.clip(1 - means[0], 0, 1)
        for label, hops in passage.scored(study.lead_s):
            (imagery if label else rest).append(intention[hops])
    dwell_hops = Dwell(settings.dwell_s, study.hop_s).hops
    peaks = [peak for trial in rest for peak in _peaks(trial, dwell_hops, settings.stop_below)]
    risen = np.concatenate([trial[len(trial) // 2 :] for trial in imagery])
    tuning = {
        "rest_minutes": sum(map(len, rest)) * study.hop_s / 60,
        "rest_peaks": sorted(peaks, reverse=True)[:_MOST_PEAKS],
        "imagery_level": min(float(np.quantile(risen, _IMAGERY_QUANTILE)), _HIGHEST_LEVEL),
    }
    return model.with_(parameters=model.parameters | tuning)


def limit_cadences(model: Model, passages: Sequence[Passage], study: Study) -> Model:
    """Give every class the slowest cadence, unless the model tells speeds apart beyond chance."""
    cadences_rpm = model.parameters["cadences_rpm"]
    if len(set(cadences_rpm)) == 1 or tells_speeds_apart(passages, study.lead_s):
        return model
    slowest = min(cadences_rpm, key=lambda rpm: rpm or study.config.motor.rpm)
    return model.with_(
        parameters=model.parameters | {"cadences_rpm": [slowest] * len(cadences_rpm)}
    )


def _peaks(intention: Floats, dwell_hops: int, stop_below: float) -> list[float]:
    """Return for each rise above `stop_below` the highest threshold that would start the motor."""
    above = np.pad(intention >= stop_below, 1)
    return [
        float(sliding_window_view(intention[start:stop], dwell_hops).min(axis=1).max())
        for start, stop in np.flatnonzero(np.diff(above)).reshape(-1, 2)
        if stop - start >= dwell_hops
    ]


def rehearse(model: Model, passage: Passage, study: Study) -> Rehearsal:
    """Run the engine's policy and bout limits on the decisions.

    Where the protocol turned the pedals between trials, the person is taken to have rested until
    the window no longer held that movement.
    """
    policy, bouts = (
        ImageryPolicy(_without_therapy_name(study.config), model, study.hop_s),
        Bouts(study.config.motor),
    )
    rows = passage.values.copy()
    for shown in study.runs[passage.trials[0].run].cues:
        if shown.rpm and not shown.learn:
            driven = (passage.times_s >= shown.onset_s) & (
                passage.times_s < shown.end_s + study.lead_s
            )
            rows[driven] = np.eye(rows.shape[1])[0]
    cues = np.full(len(passage.times_s), None)
    for trial in (trial for trial in passage.trials if trial.label):
        cues[passage.during(trial)] = Cue("", trial.onset_s, trial.end_s - trial.onset_s, "imagine")
    rpm, starts_s = 0.0, []
    for time_s, values, decided, cue in zip(
        passage.times_s.tolist(), rows, passage.decided, cues, strict=True
    ):
        requested_rpm = policy.step(Tick(time_s, values if decided else None, cue, True, rpm)).rpm
        if not decided:
            bouts.interrupt(time_s)
        before, rpm = rpm, bouts.limit(requested_rpm, time_s) if decided else 0.0
        if rpm and not before:
            starts_s.append(time_s)
    return passage, np.array(starts_s)


def _without_therapy_name(config: Config) -> Config:
    """Clear therapy.name, because these figures are for the therapy that imagery.mode chooses."""
    return config.updated(therapy={"name": ""}) if config.therapy.name else config


def count_starts(rehearsals: Sequence[Rehearsal]) -> dict[str, Any]:
    """Count hits, which are imagery trials with a start, and false starts in rest trials."""
    delays_s, imagery_trials, false_starts, rest_s = [], 0, 0, 0.0
    for passage, starts_s in rehearsals:
        for _, onset_s, end_s, label, _ in passage.trials:
            inside_s = starts_s[(starts_s >= onset_s) & (starts_s < end_s)]
            if label:
                imagery_trials += 1
                delays_s += list(inside_s[:1] - onset_s)
            else:
                false_starts += len(inside_s)
                rest_s += end_s - onset_s
    return {
        "hits": len(delays_s),
        "imagery_trials": imagery_trials,
        "hit_rate": len(delays_s) / imagery_trials,
        "false_starts": false_starts,
        "false_starts_per_min": 60 * false_starts / rest_s,
        "delay_s": float(np.median(delays_s)) if delays_s else None,
    }
