"""Statistics over people. Each person counts once, however many runs they have."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from scipy import stats

from bcid.studies.measures import MEASURES
from bcid.training.sweeps import SCORES, Row, Sweeps


def summarise(
    values: Sequence[float], limits: tuple[float, float] = (-math.inf, math.inf)
) -> dict[str, Any]:
    """Return the mean, with its 95% interval by Student's t if there are two values or more."""
    count, mean = len(values), float(np.mean(values))
    if count < 2:
        return {"people": count, "mean": mean, "sd": None, "interval": None}
    sd = float(np.std(values, ddof=1))
    margin = stats.t.ppf(0.975, count - 1) * sd / math.sqrt(count)
    interval = np.clip([mean - margin, mean + margin], *limits).tolist()
    return {"people": count, "mean": mean, "sd": sd, "interval": interval}


def holm(p_values: Sequence[float]) -> list[float]:
    """Correct the p-values for their number, by the step-down rule of Holm 1979."""
    order = np.argsort(p_values)
    scaled = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    return [float(p) for p in np.maximum.accumulate(scaled).clip(max=1)[np.argsort(order)]]


def compare(scores: Mapping[str, Mapping[str, float]]) -> list[dict[str, Any]]:
    """Compare each pair of decoders on the people that both scored.

    `scores` is keyed by decoder, and then by person.
    """
    rows = []
    for (first, ones), (second, others) in combinations(scores.items(), 2):
        differences = [ones[person] - others[person] for person in ones if person in others]
        if len(differences) > 1:
            # Rounding lets equal differences tie, whatever their last bits are.
            changed = [each for each in np.round(differences, 12) if each]
            p_value = float(stats.wilcoxon(changed).pvalue) if len(changed) > 1 else 1.0
            pair = {"first": first, "second": second, "higher": sum(d > 0 for d in differences)}
            rows.append(pair | summarise(differences) | {"p_value": p_value})
    return rows


def mean_sweeps(people: Sequence[Sequence[Sweeps]]) -> Sweeps:
    """Average each setting's scores over each person's days, and then over people."""
    found: dict[str, dict[str, dict[int, list[Row]]]] = {}
    for person, days in enumerate(people):
        for name, rows in (table for day in days for table in day.items()):
            for row in rows:
                settings = found.setdefault(name, {})
                settings.setdefault(row["setting"], {}).setdefault(person, []).append(row)
    return {
        name: [_mean_row([*of.values()]) for of in rows.values()] for name, rows in found.items()
    }


def _mean_row(people: Sequence[Sequence[Row]]) -> Row:
    def of_each(key: str) -> list[float]:
        return [float(np.mean([row[key] for row in days])) for days in people]

    first = people[0][0]
    row: Row = {key: first[key] for key in ("setting", "span_s", "lags") if key in first}
    for key in (key for key in SCORES if key in first):
        found = summarise(of_each(key), MEASURES[key].limits)
        row |= {key: found["mean"], f"{key}_interval": found["interval"]}
    chosen = {"chosen": sum(of_each("chosen"))} if "chosen" in first else {}
    return row | {"people": len(people)} | chosen
