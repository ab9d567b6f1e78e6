"""Searches small enough to try every candidate (Mercado 2019)."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bcid import montage
from bcid.errors import InputError
from bcid.training.continuous.design import Design, Examples, make_examples
from bcid.training.continuous.linear import FoldedRidge, ridge
from bcid.training.continuous.scores import correlation
from bcid.training.continuous.searches.context import Context
from bcid.training.sweeps import Row

_FOLDS = 5


def features(design: Design, context: Context) -> Design:
    """Choose whether to add band powers, and whether to double the default span."""
    factors = (1, 2) if context.settings.span_s is None else (1,)
    designs = [
        replace(design, span_s=design.span_s * factor, powers=powers)
        for factor in factors
        for powers in (False, True)
    ]
    return _best({f"{d.span_s:g} s{', band powers' * d.powers}": d for d in designs}, context)


def lags(design: Design, context: Context) -> Design:
    """Choose the best span and number of lags among the recipe's windows."""
    others = [replace(design, span_s=span_s, lags=lags) for span_s, lags in context.recipe.windows]
    step_s = context.steps.step_s
    distinct = {tuple(one.lag_steps(step_s)): one for one in [design, *others]}
    named = {f"{at[0] * step_s:.3g} s, {len(at)} lags": one for at, one in distinct.items()}
    return _best(named, context)


def electrodes(design: Design, context: Context) -> Design:
    """Choose the best of the electrode sets."""
    sets = electrode_sets(context.steps.channels)
    return _best({name: replace(design, electrodes=of) for name, of in sets.items()}, context)


def electrode_sets(channels: Sequence[str]) -> dict[str, tuple[int, ...]]:
    """Return the sets to try: all, each row, left, midline, right, and both sides together."""
    groups: dict[str, list[int]] = {"all": list(range(len(channels)))}
    for at, name in enumerate(channels):
        if place := montage.position(name):
            side = "midline" if place[0] == 0 else "left" if place[0] < 0 else "right"
            row = re.sub(r"(z|\d+)$", "", montage.tidy(name))
            for group in (f"row {row}", side, *(["lateral"] if place[0] else [])):
                groups.setdefault(group, []).append(at)
    first_names = {tuple(columns): name for name, columns in reversed(groups.items())}
    return {name: tuple(of) for name, of in groups.items() if name == first_names[tuple(of)]}


def tabulate_ends(start: Design, found: Design, context: Context) -> None:
    """Score where a genetic search began and ended, since it tries too many settings to list."""
    if context.tables is not None:
        designs = {"before the search": start, "after the search": found}
        context.tables[context.name] = [
            _row(name, design, _error(design, context), context) | {"chosen": design is found}
            for name, design in designs.items()
        ]


def _best(candidates: Mapping[str, Design], context: Context) -> Design:
    """Return the design with the least error. If all fail, return the first, whose fit says why."""
    designs = list(candidates.values())
    errors = context.score_all(lambda design: _error(design, context), designs)
    best = designs[int(np.argmin(errors))]
    if context.tables is not None:
        rows = [
            _row(name, design, error, context) | {"chosen": design is best}
            for (name, design), error in zip(candidates.items(), errors, strict=True)
            if np.isfinite(error)
        ]
        context.tables[context.name] = sorted(rows, key=lambda row: (row["span_s"], row["lags"]))
    return best


def _error(design: Design, context: Context) -> float:
    try:
        return context.recipe.error(make_examples(context.steps, design), context.settings)
    except InputError:  # A long span does not fit a recording with few long clean stretches.
        return np.inf


def _row(name: str, design: Design, error: float, context: Context) -> Row:
    facts = design.describe(context.steps)
    return {
        "setting": name,
        **{key: facts[key] for key in ("span_s", "lags", "electrodes")},
        "r": _held_out_r(make_examples(context.steps, design)),
        "r2": 1 - error,  # The targets are standardised.
    }


def _held_out_r(examples: Examples) -> float:
    """Return the first target's r with a linear regression, fitted without each stretch in turn."""
    inputs, targets = examples.inputs, examples.targets
    penalty, estimates = FoldedRidge(inputs, targets).choose().penalty, []
    for rows in np.array_split(np.arange(len(inputs)), _FOLDS):
        weights = ridge(np.delete(inputs, rows, 0), np.delete(targets, rows, 0), penalty)
        estimates.append(inputs[rows] @ weights[:, 0])
    return correlation(targets[:, 0], np.concatenate(estimates))
