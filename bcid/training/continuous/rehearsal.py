"""Scoring when the motor would have run against when the person moved."""

from typing import Any

import numpy as np
from scipy import ndimage

from bcid.arrays import Bools
from bcid.training.continuous.effort import MOVING_EFFORT, efforts
from bcid.training.continuous.steps import Steps

_MARGIN_S = 1.0  # The brain leads a movement, and the decoder's filters lag it.


def score_rehearsal(steps: Steps, turning: Bools, decided: Bools) -> dict[str, Any]:
    """Count the movements in which the motor ran, and its starts at rest.

    The person moves where the first target shows a quarter of full effort or more, and for a
    margin on each side. The margin also joins the strokes of one movement. Rest counts only
    where there was a decision, since the motor cannot start elsewhere.
    """
    effortful = efforts(steps) >= MOVING_EFFORT
    moving = ndimage.maximum_filter1d(effortful, 2 * round(_MARGIN_S / steps.step_s) + 1)
    resting = steps.known & ~moving
    movements, count = ndimage.label(moving)
    false_starts = int((turning & np.diff(turning, prepend=False) & resting).sum())
    rest_s = float((resting & decided).sum() * steps.step_s)
    return {
        "movements": int(count),
        "hits": len(np.unique(movements[moving & turning])),
        "false_starts": false_starts,
        "rest_s": rest_s,
        "false_starts_per_min": 60 * false_starts / rest_s if rest_s else None,
        "rest_turning_share": float(turning[resting & decided].mean()) if rest_s else None,
    }
