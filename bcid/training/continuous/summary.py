"""Scoring a continuous decoder's held-out estimates, and giving its verdict and table."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bcid.analysis.targets.envelope import SUFFIX
from bcid.arrays import Floats
from bcid.errors import InputError
from bcid.training.continuous.scores import accuracy, chance, correlation, match_peaks
from bcid.training.continuous.steps import Steps
from bcid.training.continuous.targets import CUED_CADENCE, CUED_MOVEMENT

_SIGNIFICANCE = 0.01
_LEAST_R = 0.4  # A weaker estimate explains less than a sixth of the target's variance.
_LEAST_HITS = 0.25  # The pedals must turn for this fraction of the movements.
_MOST_FALSE_STARTS_PER_MIN = 1.0
_LEAST_REST_S = 20.0
_SMOOTH = 0.5  # A target with a lower autocorrelation at one step is too fast to decode.
_SHOWN_TOLERANCE = "0.25"
_BLOCKS, _DRAWS = 20, 1000

Scores = dict[str, Any]


def score(
    names: Sequence[str], steps: Steps, decoded: Floats, from_cues: Floats, seed: int
) -> Scores:
    """Return each target's scores under `targets`, with the first one's also at the top level."""
    scored = steps.known & np.isfinite(decoded[:, 0])
    if not (scored.any() and np.ptp(steps.targets[scored], axis=0).all()):
        raise InputError(
            "The EEG is never clean while the target changes.",
            "Leave out flat, railed or noisy channels with --channels, or record again.",
        )
    times_s = np.flatnonzero(scored).astype(np.float64) * steps.step_s
    targets = {}
    for at, name in enumerate(names):
        truth, estimate, cued = (table[scored, at] for table in (steps.targets, decoded, from_cues))
        targets[name] = {
            **accuracy(truth, estimate),
            **chance(truth, estimate, seed),
            "r_interval": _r_interval(truth, estimate, seed),
            "cues_only": accuracy(truth, cued) if np.isfinite(cued).all() else None,
            "peaks": match_peaks(truth, estimate, times_s),
            "smooth": correlation(truth[1:], truth[:-1]) > _SMOOTH,
        }
    headline = {key: value for key, value in targets[names[0]].items() if isinstance(value, float)}
    return headline | {
        "held_out_s": float(scored.sum() * steps.step_s),
        "decided_share": float(scored.sum() / steps.known.sum()),
        "targets": targets,
    }


def _r_interval(truth: Floats, estimate: Floats, seed: int) -> list[float]:
    """Return r's 95% interval from resampling whole stretches, since nearby steps are alike."""
    x, y = truth - truth.mean(), estimate - estimate.mean()
    terms = np.column_stack([np.ones(len(x)), x, y, x * x, y * y, x * y])
    blocks = np.array([block.sum(axis=0) for block in np.array_split(terms, min(_BLOCKS, len(x)))])
    sums = np.random.default_rng(seed).choice(blocks, (_DRAWS, len(blocks))).sum(axis=1)
    _, mean_x, mean_y, xx, yy, xy = (sums / sums[:, :1]).T
    spread = ((xx - mean_x**2) * (yy - mean_y**2)).clip(np.finfo(float).tiny)
    drawn = ((xy - mean_x * mean_y) / np.sqrt(spread)).clip(-1, 1)
    return [float(edge) for edge in np.quantile(drawn, [0.025, 0.975])]


def verdict(scores: Scores) -> tuple[bool, str]:
    """Return whether the model may drive the pedals, judged on its first target, and why."""
    (name, first), *others = scores["targets"].items()
    beats_chance = first["p_value"] <= _SIGNIFICANCE
    sentences = [
        f"On {scores['held_out_s']:.0f} s of held-out EEG it follows {name} with r = "
        f"{first['r']:.2f}, {'better than' if beats_chance else 'which could be'} chance "
        f"(p = {first['p_value']:.2g})."
    ]
    if first["cues_only"] and scores["cued_by"] == "cues":
        sentences.append(f"The cues alone give {first['cues_only']['r']:.2f}.")
    if others:
        listed = ", ".join(f"{other} {its['r']:.2f}" for other, its in others)
        sentences.append(f"Also: {listed}.")
    sentences.append(describe_rehearsal(scores["rehearsal"]))
    objections = list(_objections(first["r"], scores["rehearsal"])) if beats_chance else []
    return beats_chance and not objections, " ".join(sentences + objections + _warnings(scores))


def describe_rehearsal(rehearsal: Scores) -> str:
    starts = rehearsal["false_starts"]
    return (
        f"In a rehearsal the pedals turned for {rehearsal['hits']} of {rehearsal['movements']} "
        f"movements, with {starts} false start{'s' * (starts != 1)} in "
        f"{rehearsal['rest_s']:.0f} s of rest."
    )


def _objections(r: float, rehearsal: Scores) -> Iterator[str]:
    """Yield each reason why a model that beat chance should still not drive the pedals."""
    if r < _LEAST_R:
        yield f"The fit is too weak to act on: r must reach {_LEAST_R:g}."
        return
    if rehearsal["rest_s"] < _LEAST_REST_S:
        yield (
            "That is too little rest to show that the pedals stay still: record at least "
            f"{_LEAST_REST_S:g} s."
        )
    elif (rate := rehearsal["false_starts_per_min"]) > _MOST_FALSE_STARTS_PER_MIN:
        yield (
            f"It would start the motor at rest {rate:.1f} times a minute, and the limit is "
            f"{_MOST_FALSE_STARTS_PER_MIN:g}: try another decoder, or a higher "
            "continuous.dead_band."
        )
    if rehearsal["hits"] < _LEAST_HITS * rehearsal["movements"]:
        yield (
            f"It must answer at least {_LEAST_HITS:.0%} of the movements: try another decoder, or "
            "a lower continuous.dead_band."
        )


def rows(scores: Scores) -> list[dict[str, str]]:
    """Return a row for each target. Only the first drives the pedals, so only it was rehearsed."""
    first, *others = (_row(name, target) for name, target in scores["targets"].items())
    rehearsal = scores["rehearsal"]
    rate = rehearsal["false_starts_per_min"]
    rehearsed = {
        "Hits": f"{rehearsal['hits']}/{rehearsal['movements']}",
        "False/min": "no rest" if rate is None else f"{rate:.1f}",
    }
    return [first | rehearsed, *(row | dict.fromkeys(rehearsed, "") for row in others)]


def _row(name: str, target: Scores) -> dict[str, str]:
    row = {
        "Target": name,
        "r": f"{target['r']:.2f}",
        "Chance r": f"{target['chance_r']:.2f}",
        "Cues r": f"{target['cues_only']['r']:.2f}" if target["cues_only"] else "no cues",
        "R²": f"{target['r2']:.2f}",
        "NRMSE": f"{target['nrmse']:.3f}",
        "SNR dB": f"{target['snr_db']:.1f}",
    }
    if target["peaks"]:
        peaks = target["peaks"]["within"][_SHOWN_TOLERANCE]
        row["Peaks found"] = f"{peaks['true_matched']:.0%}"
        row["Peak precision"] = f"{peaks['decoded_matched']:.0%}"
        row["Shift s"] = "" if (shift_s := peaks["mean_shift_s"]) is None else f"{shift_s:+.2f}"
    return row


def notes(scores: Scores) -> list[str]:
    lines = [
        f"Scored through the engine on {scores['folds']} held-out stretches. Chance r is what 1 in "
        "100 shuffles of the target reaches.",
        f"Peaks match within {_SHOWN_TOLERANCE} of their mean spacing; --json has 0.1 and 0.5 too.",
        "Hits are the movements for which the pedals would have turned, and False/min their starts "
        "per minute of rest, through the therapy's policy and the limits on bouts.",
    ]
    if scores["cued_by"]:
        lines.append("Cues r comes from the latest cue and the time since it, with no EEG.")
    if scores["cued_by"] == "events":
        lines.append(
            "The file's events stand in for cues. Any that were marked from the movement itself "
            "give the answer away."
        )
    return lines + _warnings(scores)


def _warnings(scores: Scores) -> list[str]:
    warnings = []
    for name, target in scores["targets"].items():
        if name in (CUED_CADENCE, CUED_MOVEMENT):
            warnings.append(f"{name} is what the cues asked for, not a measured movement.")
        elif not target["smooth"]:
            warnings.append(
                f"{name} changes too fast to decode; if it is raw EMG, use --target {name}{SUFFIX}."
            )
    return warnings
