"""Searches small enough to try every candidate (Mercado 2019)."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bcid import montage
from bcid.errors import InputError
from bcid.training.continuous.design import Design, make_examples
from bcid.training.continuous.searches.context import Context


def features(design: Design, context: Context) -> Design:
    """With band powers or without, and with the usual span or twice that."""
    factors = (1, 2) if context.settings.span_s is None else (1,)
    return _best(
        [
            replace(design, span_s=design.span_s * factor, powers=powers)
            for factor in factors
            for powers in (False, True)
        ],
        context,
    )


def lags(design: Design, context: Context) -> Design:
    others = [replace(design, span_s=span_s, lags=lags) for span_s, lags in context.recipe.windows]
    distinct = {tuple(one.lag_steps(context.steps.step_s)): one for one in [design, *others]}
    return _best(list(distinct.values()), context)


def electrodes(design: Design, context: Context) -> Design:
    sets = electrode_sets(context.steps.channels)
    return _best([replace(design, electrodes=chosen) for chosen in sets], context)


def electrode_sets(channels: Sequence[str]) -> list[tuple[int, ...]]:
    """All; each row; the left, the midline and the right; and both sides without the midline."""
    groups: dict[str, list[int]] = {"all": list(range(len(channels)))}
    for at, name in enumerate(channels):
        if place := montage.position(name):
            side = "midline" if place[0] == 0 else "left" if place[0] < 0 else "right"
            row = re.sub(r"(z|\d+)$", "", montage.tidy(name))
            for group in (f"row {row}", side, *(["lateral"] if place[0] else [])):
                groups.setdefault(group, []).append(at)
    return list(dict.fromkeys(map(tuple, groups.values())))


def _best(candidates: Sequence[Design], context: Context) -> Design:
    """The first of them if none can be fitted, so that fitting it says why."""

    def error(design: Design) -> float:
        try:
            return context.recipe.error(make_examples(context.steps, design), context.settings)
        except InputError:  # a long span, in a recording with few long clean stretches
            return np.inf

    return candidates[int(np.argmin(context.score_all(error, candidates)))]
